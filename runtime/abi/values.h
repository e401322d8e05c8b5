// How values look in memory. Generated code and the runtime both depend on all of this.
//
// Every value fits one Word. A signed integer is sign-extended, an unsigned one zero-extended, a
// bool is 0 or 1, a float is its own bits zero-extended, the unit is 0, and the rest are pointers.
// Fields, captures, globals, map entries and arguments hold Words. Only arrays and tensors pack
// their elements to the natural width.
//
// Every generated function takes Words and returns a Word, in the platform's C convention, so the
// runtime can call any of them without an adapter.

#pragma once

#include <cstddef>
#include <cstdint>

namespace mog::abi {

using Word = uint64_t;

inline constexpr int kMaxParameters = 32;
inline constexpr int kMaxTensorRank = 8;

// The twelve numeric kinds have the numbers of mog.v1.DType.
enum class Kind : uint64_t {
  kUnit,
  kI8,
  kI16,
  kI32,
  kI64,
  kU8,
  kU16,
  kU32,
  kU64,
  kF16,
  kBf16,
  kF32,
  kF64,
  kBool,
  kString,    // String*
  kDynamic,   // See dynamic.h. Never 0.
  kArray,     // Array*
  kMap,       // Map*
  kRecord,    // Word*, one Word a field
  kOptional,  // null, or see HoldsDirectly
  kResult,    // Result*
  kFunction,  // Closure*
  kFuture,    // Future*
  kTensor,    // Tensor*
  kColumns,   // Columns*
};

constexpr bool IsSigned(Kind kind) { return kind >= Kind::kI8 && kind <= Kind::kI64; }
constexpr bool IsUnsigned(Kind kind) { return kind >= Kind::kU8 && kind <= Kind::kU64; }
constexpr bool IsInteger(Kind kind) { return IsSigned(kind) || IsUnsigned(kind); }
constexpr bool IsFloat(Kind kind) { return kind >= Kind::kF16 && kind <= Kind::kF64; }
constexpr bool IsNumber(Kind kind) { return IsInteger(kind) || IsFloat(kind); }
constexpr bool IsReference(Kind kind) { return kind >= Kind::kString; }

// Whether an optional of this kind is the pointer itself. Otherwise it points to one Word.
constexpr bool HoldsDirectly(Kind kind) { return IsReference(kind) && kind != Kind::kOptional; }

// The bytes that one element takes in an array or a tensor.
constexpr int ElementSize(Kind kind) {
  switch (kind) {
    case Kind::kI8:
    case Kind::kU8:
    case Kind::kBool:
      return 1;
    case Kind::kI16:
    case Kind::kU16:
    case Kind::kF16:
    case Kind::kBf16:
      return 2;
    case Kind::kI32:
    case Kind::kU32:
    case Kind::kF32:
      return 4;
    default:
      return 8;
  }
}

// Immutable, valid UTF-8, not terminated. A literal's header lies in the module's data and its
// bytes in the image, so neither need be in the heap. The alignment leaves room for a Tag.
struct alignas(16) String {
  const char* data;
  int64_t size;
};

struct Array {
  std::byte* data;
  int64_t size;
  int64_t capacity;
  Kind element : 32;
  // For dynamic values that were a `[u8]`. While all are still bytes, a call sends them as bytes.
  bool was_bytes;
};

// The word that holds the last two. Storing a Kind in it clears `was_bytes`.
inline constexpr uint64_t kArrayElementWord = 3;
static_assert(sizeof(Array) == (kArrayElementWord + 1) * sizeof(Word));

// Begins like an Array, so that the same code indexes both. Views share `data`.
struct Tensor {
  std::byte* data;
  int64_t size;
  int64_t rank;
  Kind element;
  uint64_t handle;
  int64_t shape[kMaxTensorRank];
};

// A struct of arrays. One Array* for each field of the record follows, each with `size` elements.
struct Columns {
  int64_t size;
};

// Immutable. It is ok if `error` is null.
struct Result {
  const String* error;
  Word value;
};

// The captured Words follow. `code` takes the closure itself before its own parameters.
struct Closure {
  const void* code;
};

// Only the runtime looks inside these.
struct Dynamic;
struct Future;
struct Map;

}  // namespace mog::abi
