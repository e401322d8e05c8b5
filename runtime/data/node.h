// Plain data on its way in, from JSON text, a dynamic value or the daemon.

#pragma once

#include <cstdint>
#include <string_view>

#include "runtime/values/text.h"

namespace mog::runtime {

// A scalar, or the start of a list or map.
struct Node {
  enum class Form : uint8_t {
    kNull,
    kBool,
    kInt,
    kUint,
    kFloat,
    kString,  // `text`, and in `word` a String of it if there is one already.
    kBytes,   // `text`
    kTensor,  // `word`
    kList,    // The source decides what these two hold.
    kMap,
    kInvalid,  // `text` says what it is instead.
  };

  Str string() const { return word != 0 ? As<String>(word) : NewString(text); }

  Form form = Form::kNull;
  Word word = 0;
  std::string_view text;
};

}  // namespace mog::runtime
