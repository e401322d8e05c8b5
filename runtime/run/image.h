// The tables of the module that this process runs.

#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "runtime/run/functions.h"

namespace mog::runtime {

// Null until the module is loaded.
inline constinit const abi::ImageHeader* image = nullptr;

template <typename T>
std::span<const T> Items(abi::Table<T> table) {
  const auto* base = reinterpret_cast<const std::byte*>(image);
  return {reinterpret_cast<const T*>(base + table.offset), table.count};
}

inline std::string_view View(abi::Text text) { return {Items(text).data(), text.count}; }

inline const TypeInfo& TypeAt(uint32_t index) { return Items(image->types)[index]; }
inline const TypeInfo& TypeAt(TypeId id) { return TypeAt(static_cast<uint32_t>(id)); }
inline const TypeInfo& ElementOf(const TypeInfo& type) { return TypeAt(type.element); }

// For the kinds up to kDynamic.
inline const TypeInfo& BasicType(Kind kind) { return TypeAt(static_cast<uint32_t>(kind)); }

inline const void* CodeAt(uint32_t offset) {
  return reinterpret_cast<const std::byte*>(image) + offset;
}

// Calls a function of the module that takes nothing.
inline Word CallAt(uint32_t offset) {
  return reinterpret_cast<Word (*)()>(const_cast<void*>(CodeAt(offset)))();
}

}  // namespace mog::runtime
