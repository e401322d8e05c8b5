// What a compiler needs to know of each runtime function, derived from the ABI's list.

#pragma once

#include <span>
#include <string_view>

#include "runtime/abi/functions.h"

namespace mog::ir {

enum class Passing : uint8_t { kNothing, kWord, kPointer, kDouble, kWords };

struct RuntimeSignature {
  // The name under which generated code refers to it.
  std::string_view symbol;
  Passing result;
  std::span<const Passing> parameters;
  abi::Effect effect;

  bool takes_words() const { return !parameters.empty() && parameters.back() == Passing::kWords; }
};

// Indexed by abi::RuntimeFunction.
std::span<const RuntimeSignature> RuntimeSignatures();

inline const RuntimeSignature& SignatureOf(abi::RuntimeFunction function) {
  return RuntimeSignatures()[static_cast<size_t>(function)];
}

}  // namespace mog::ir
