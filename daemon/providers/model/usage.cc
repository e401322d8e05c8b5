#include "daemon/providers/model/usage.h"

#include <algorithm>

#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::At;

// The response may hold anything.
uint64_t Count(const v1::Value& map, std::string_view key) {
  return static_cast<uint64_t>(
      std::clamp<double>(policy::AsNumber(At(map, key)).value_or(0), 0, INT32_MAX));
}

Tokens TokensIn(const v1::Value& usage) {
  // Only Anthropic counts cached input apart. A gateway that gives both forms has added it up.
  const uint64_t input =
      std::max(Count(usage, "prompt_tokens"), Count(usage, "input_tokens") +
                                                  Count(usage, "cache_creation_input_tokens") +
                                                  Count(usage, "cache_read_input_tokens"));
  uint64_t output = std::max(Count(usage, "completion_tokens"), Count(usage, "output_tokens"));
  const uint64_t reasoning =
      std::max({Count(usage, "reasoning_tokens"),
                Count(At(usage, "completion_tokens_details"), "reasoning_tokens"),
                Count(At(usage, "output_tokens_details"), "reasoning_tokens")});
  // Most services count reasoning within the output, but it cannot be within less.
  output += reasoning > output ? reasoning : 0;
  // Gemini's thinking shows only in the total.
  const uint64_t total = Count(usage, "total_tokens");
  return {input, std::max(output, total - std::min(total, input))};
}

}  // namespace

Tokens TokensOf(const v1::Value& response) {
  const v1::Value& usage = At(response, "usage");
  // Anthropic's own figures leave out the passes that it lists here.
  Tokens passes;
  for (const v1::Value& pass : At(usage, "iterations").list_value().items()) {
    passes.input += TokensIn(pass).input;
    passes.output += TokensIn(pass).output;
  }
  return std::ranges::max(TokensIn(usage), passes, {}, &Tokens::total);
}

}  // namespace mog::providers::model
