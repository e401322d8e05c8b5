// Arrays, and the packed elements that tensors share with them.

#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "runtime/heap/heap.h"
#include "runtime/run/functions.h"

namespace mog::runtime {

inline Word LoadElement(Kind kind, const std::byte* data, int64_t index) {
  const bool is_signed = abi::IsSigned(kind);
  switch (abi::ElementSize(kind)) {
    case 1:
      return is_signed ? Word(reinterpret_cast<const int8_t*>(data)[index])
                       : reinterpret_cast<const uint8_t*>(data)[index];
    case 2:
      return is_signed ? Word(reinterpret_cast<const int16_t*>(data)[index])
                       : reinterpret_cast<const uint16_t*>(data)[index];
    case 4:
      return is_signed ? Word(reinterpret_cast<const int32_t*>(data)[index])
                       : reinterpret_cast<const uint32_t*>(data)[index];
    default:
      return reinterpret_cast<const Word*>(data)[index];
  }
}

// Calls `use` with `data` as a pointer to unsigned integers of the elements' width.
template <typename Use>
void WithElements(Kind kind, std::byte* data, const Use& use) {
  switch (abi::ElementSize(kind)) {
    case 1:
      return use(reinterpret_cast<uint8_t*>(data));
    case 2:
      return use(reinterpret_cast<uint16_t*>(data));
    case 4:
      return use(reinterpret_cast<uint32_t*>(data));
    default:
      return use(reinterpret_cast<Word*>(data));
  }
}

inline void StoreElement(Kind kind, std::byte* data, int64_t index, Word item) {
  WithElements(kind, data, [&](auto* elements) { elements[index] = item; });
}

void FillElements(Kind kind, std::byte* data, int64_t count, Word item);

inline Word ItemAt(const Array* array, int64_t index) {
  return LoadElement(array->element, array->data, index);
}

// For an array of references.
template <typename T>
std::span<T* const> References(const Array* array) {
  return {reinterpret_cast<T* const*>(array->data), static_cast<size_t>(array->size)};
}

inline void PushReference(Array* array, const void* item) {
  if (array->size == array->capacity) return ArrayPush(array, ToWord(item));
  reinterpret_cast<const void**>(array->data)[array->size++] = item;
}

// Empty.
Array* NewArray(Kind element, uint64_t capacity);

// For an array of kU8.
Array* NewBytes(std::string_view bytes);
inline std::string_view View(const Array* bytes) {
  return {reinterpret_cast<const char*>(bytes->data), static_cast<size_t>(bytes->size)};
}

// Makes room for `size` elements in all.
void Reserve(Array* array, uint64_t size);

}  // namespace mog::runtime
