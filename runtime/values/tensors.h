#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "runtime/run/functions.h"

namespace mog::runtime {

using Extents = std::span<const int64_t>;

inline Extents ShapeOf(const Tensor* tensor) {
  return {tensor->shape, static_cast<size_t>(tensor->rank)};
}

// The number of elements, unless the shape is not a valid one or that number overflows.
std::optional<int64_t> CountElements(Extents shape);

// Zeroed, unless `content` gives its bytes. Traps on an invalid shape.
Tensor* NewTensor(Kind element, Extents shape, const void* content = nullptr);

// The same tensor, or a copy with its elements cast.
const Tensor* ConvertTensor(const Tensor* tensor, Kind element);

// The number by which a provider tells a tensor, and its views, from an equal one.
uint64_t HandleOf(const Tensor* tensor);

// How many elements each item of the first axis holds.
inline int64_t ItemSize(Extents shape) { return CountElements(shape.subspan(1)).value_or(0); }

}  // namespace mog::runtime
