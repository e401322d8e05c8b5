// Results, optionals and traps. A message is made of anything that a Buffer takes.

#pragma once

#include <string_view>

#include "runtime/run/outcome.h"
#include "runtime/values/text.h"

namespace mog::runtime {

template <typename... Parts>
Str Message(const Parts&... parts) {
  Buffer message;
  (message << ... << parts);
  return message.Finish();
}

template <typename... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void TrapWith(const Parts&... parts) {
  Buffer message;
  (message << ... << parts);
  EndRun(Outcome::kTrap, message.view());
}

template <typename... Parts>
[[gnu::cold, gnu::noinline]] const Result* Failure(const Parts&... parts) {
  return New(Result{.error = Message(parts...)});
}

inline const Result* Success(Word value) { return New(Result{.value = value}); }

// A string, or the failure to be one. `source` names where the bytes came from.
const Result* TextOrFailure(std::string_view bytes, std::string_view source);

inline Word Some(Kind kind, Word value) {
  return abi::HoldsDirectly(kind) ? value : ToWord(New(value));
}

// `optional` must not be none.
inline Word Unwrap(Kind kind, Word optional) {
  return abi::HoldsDirectly(kind) ? optional : *As<Word>(optional);
}

}  // namespace mog::runtime
