// Declares every function that generated code can call. runtime/abi/functions.h says what each
// does.

#pragma once

#include "runtime/abi/functions.h"

namespace mog::runtime {

using abi::Array;
using abi::Closure;
using abi::Columns;
using abi::Dyn;
using abi::Dynamic;
using abi::Fault;
using abi::Future;
using abi::Kind;
using abi::Map;
using abi::Operation;
using abi::Result;
using abi::Str;
using abi::String;
using abi::Tensor;
using abi::TypeId;
using abi::TypeInfo;
using abi::Word;
using abi::Words;

#define MOG_ATTRIBUTES_kAny
#define MOG_ATTRIBUTES_kReads
#define MOG_ATTRIBUTES_kPure
#define MOG_ATTRIBUTES_kEnds [[noreturn]]
#define MOG_DECLARE(result, name, parameters, effect) \
  MOG_ATTRIBUTES_##effect result name parameters;
MOG_RUNTIME_FUNCTIONS(MOG_DECLARE)
#undef MOG_DECLARE

template <typename T>
Word ToWord(const T* pointer) {
  return reinterpret_cast<Word>(pointer);
}

template <typename T>
T* As(Word word) {
  return reinterpret_cast<T*>(word);
}

}  // namespace mog::runtime
