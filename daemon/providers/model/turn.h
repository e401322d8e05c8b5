#pragma once

// Two formats give a reply as a list of thoughts, texts and tool calls, and want it back in that
// order. A model.Message has one text and the calls, so its `state` keeps the rest as "parts".

#include <vector>

#include "mog/v1/value.pb.h"

namespace mog::providers::model {

void NoteThought(v1::Value& parts, const v1::Value& thought);
// `about` is a map that comes back with the part.
void NoteText(v1::Value& parts, size_t bytes, v1::Value about);
void NoteCall(v1::Value& parts, v1::Value about);

struct Part {
  enum class Kind { kThought, kText, kCall };

  Kind kind;
  // The thought or the model.ToolCall.
  const v1::Value* value = nullptr;
  std::string_view text;
  const v1::Value* about = &v1::Value::default_instance();
};

// A script may have changed the message. Its text and its calls are then given as they are now. It
// may also have forged a thought, so check the type.
std::vector<Part> PartsOf(const v1::Value& message);

}  // namespace mog::providers::model
