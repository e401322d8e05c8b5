#include "daemon/providers/model/turn.h"

#include <algorithm>

#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::model {

using policy::At;
using policy::Put;

void NoteThought(v1::Value& parts, const v1::Value& thought) {
  Put(policy::Append(parts, policy::MapValue()), "thought", thought);
}

void NoteText(v1::Value& parts, size_t bytes, v1::Value about) {
  Put(policy::Append(parts, std::move(about)), "text_bytes", policy::UnsignedValue(bytes));
}

void NoteCall(v1::Value& parts, v1::Value about) {
  Put(policy::Append(parts, std::move(about)), "call", policy::BoolValue(true));
}

std::vector<Part> PartsOf(const v1::Value& message) {
  std::string_view text = At(message, "content").string_value();
  const auto& calls = At(message, "tool_calls").list_value().items();
  auto call = calls.begin();
  std::vector<Part> parts;
  for (const v1::Value& noted : At(At(message, "state"), "parts").list_value().items()) {
    const std::string_view piece = text.substr(0, At(noted, "text_bytes").int_value());
    if (const v1::Value& thought = At(noted, "thought"); thought.has_map_value()) {
      parts.push_back({Part::Kind::kThought, &thought});
    } else if (!piece.empty() && policy::IsUtf8(piece)) {
      parts.push_back({Part::Kind::kText, nullptr, piece, &noted});
      text.remove_prefix(piece.size());
    } else if (At(noted, "call").bool_value() && call != calls.end()) {
      parts.push_back({Part::Kind::kCall, &*call++, {}, &noted});
    }
  }
  if (!text.empty()) {
    // Nothing may come between the calls and their results.
    parts.insert(std::ranges::find(parts, Part::Kind::kCall, &Part::kind),
                 {Part::Kind::kText, nullptr, text});
  }
  for (; call != calls.end(); ++call) {
    parts.push_back({Part::Kind::kCall, &*call});
  }
  return parts;
}

}  // namespace mog::providers::model
