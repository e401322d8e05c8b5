#include "runtime/values/tensors.h"

#include <algorithm>
#include <array>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/numbers.h"

namespace mog::runtime {
namespace {

using ShapeStorage = std::array<int64_t, abi::kMaxTensorRank>;

Buffer& operator<<(Buffer& out, Extents shape) {
  out << '[';
  for (size_t axis = 0; axis < shape.size(); ++axis) out << (axis > 0 ? ", " : "") << shape[axis];
  return out << ']';
}

std::string_view Describe(Extents shape) {
  Buffer text;
  return View((text << shape).Finish());
}

Extents ExtentsIn(const Array* shape) {
  return {reinterpret_cast<const int64_t*>(shape->data), static_cast<size_t>(shape->size)};
}

void RequireRank(size_t rank) {
  if (rank > abi::kMaxTensorRank) {
    TrapWith("a tensor has at most ", abi::kMaxTensorRank, " axes, not ", rank);
  }
}

Tensor* NewView(Tensor tensor, Extents shape) {
  tensor.rank = static_cast<int64_t>(shape.size());
  std::ranges::copy(shape, tensor.shape);
  return New(tensor);
}

// Copies the numbers under `data`, which must have exactly this shape, and gives the next index.
int64_t CopyNested(Tensor* tensor, int64_t index, const Array* data, Extents shape) {
  if (data->size != shape[0]) {
    TrapWith("a tensor's rows must be equally long, but they have ", shape[0], " and ", data->size,
             " elements");
  }
  for (int64_t item = 0; item < data->size; ++item) {
    const Word word = ItemAt(data, item);
    if (shape.size() > 1) {
      index = CopyNested(tensor, index, As<Array>(word), shape.subspan(1));
    } else {
      StoreElement(tensor->element, tensor->data, index++,
                   ConvertNumber(data->element, tensor->element, word));
    }
  }
  return index;
}

// Writes `count` elements in row-major order, reading them at the given strides.
template <typename Element>
void CopyStrided(const Element* source, Element* target, int64_t count, Extents shape,
                 const ShapeStorage& strides) {
  ShapeStorage position{};
  for (int64_t index = 0; index < count; ++index) {
    target[index] = *source;
    for (size_t axis = shape.size(); axis-- > 0;) {
      if (++position[axis] < shape[axis]) {
        source += strides[axis];
        break;
      }
      source -= (shape[axis] - 1) * strides[axis];
      position[axis] = 0;
    }
  }
}

}  // namespace

std::optional<int64_t> CountElements(Extents shape) {
  if (shape.size() > abi::kMaxTensorRank) return std::nullopt;
  if (std::ranges::any_of(shape, [](int64_t extent) { return extent < 0; })) return std::nullopt;
  if (std::ranges::count(shape, 0) > 0) return 0;
  int64_t count = 1;
  for (const int64_t extent : shape) {
    if (__builtin_mul_overflow(count, extent, &count)) return std::nullopt;
  }
  return count;
}

Tensor* NewTensor(Kind element, Extents shape, const void* content) {
  RequireRank(shape.size());
  if (!shape.empty() && std::ranges::min(shape) < 0) {
    TrapWith("the shape ", Describe(shape), " has a negative extent");
  }
  const std::optional<int64_t> count = CountElements(shape);
  const size_t width = abi::ElementSize(element);
  if (!count || static_cast<uint64_t>(*count) > limits.tensor / width) ExceedLimit(Limit::kTensor);
  const size_t bytes = CheckedBytes(*count, width);
  auto* data =
      static_cast<std::byte*>(content != nullptr ? heap.AllocateUnzeroed(bytes + 1)
                                                 : heap.Allocate(Content::kLeaf, bytes + 1));
  if (content != nullptr) std::copy_n(static_cast<const std::byte*>(content), bytes, data);
  return NewView({.data = data, .size = *count, .element = element}, shape);
}

uint64_t HandleOf(const Tensor* tensor) {
  // Providers number the tensors that they make below this.
  static constinit uint64_t last_own = uint64_t{1} << 63;
  if (tensor->handle == 0) const_cast<Tensor*>(tensor)->handle = ++last_own;
  return tensor->handle;
}

const Tensor* ConvertTensor(const Tensor* tensor, Kind element) {
  if (tensor->element == element) return tensor;
  Tensor* copy = NewTensor(element, ShapeOf(tensor));
  copy->handle = tensor->handle;
  for (int64_t index = 0; index < tensor->size; ++index) {
    const Word number = LoadElement(tensor->element, tensor->data, index);
    StoreElement(element, copy->data, index, ConvertNumber(tensor->element, element, number));
  }
  return copy;
}

Tensor* TensorFilled(Kind element, const Array* shape, double value) {
  Tensor* tensor = NewTensor(element, ExtentsIn(shape));
  const Word item = FromDouble(element, value);
  if (item != 0) FillElements(element, tensor->data, tensor->size, item);
  return tensor;
}

Tensor* TensorFromData(Kind element, const Array* shape, const Array* data, int64_t depth) {
  RequireRank(depth);
  ShapeStorage storage{};
  size_t rank = 0;
  // Below an empty level the extents are unknown, and stay 0.
  for (const Array* level = data; level != nullptr;) {
    RequireRank(rank + 1);
    storage[rank++] = level->size;
    const bool nested = level->element == Kind::kArray && level->size > 0;
    level = nested ? References<Array>(level)[0] : nullptr;
  }
  const Extents nesting(storage.data(), std::max<size_t>(rank, depth));
  Tensor* tensor = NewTensor(element, shape != nullptr ? ExtentsIn(shape) : nesting);
  if (CountElements(nesting) != tensor->size) {
    TrapWith("data of shape ", Describe(nesting), " does not fill a tensor of shape ",
             Describe(ShapeOf(tensor)));
  }
  CopyNested(tensor, 0, data, nesting);
  return tensor;
}

Array* TensorShape(const Tensor* tensor) {
  return ArrayOf(Kind::kI64, tensor->rank, reinterpret_cast<Words>(tensor->shape));
}

Tensor* TensorReshape(const Tensor* tensor, const Array* shape) {
  RequireRank(shape->size);
  ShapeStorage storage{};
  std::ranges::copy(ExtentsIn(shape), storage.begin());
  const Extents extents(storage.data(), shape->size);
  if (auto* inferred = std::ranges::find(storage, -1); inferred != storage.end()) {
    *inferred = 1;
    const int64_t others = CountElements(extents).value_or(0);
    *inferred = others == 0 ? -1 : tensor->size / others;
  }
  if (CountElements(extents) != tensor->size) {
    TrapWith("a tensor of shape ", Describe(ShapeOf(tensor)), " cannot be reshaped to ",
             Describe(ExtentsIn(shape)));
  }
  Tensor* view = NewView(*tensor, extents);
  view->handle = HandleOf(tensor);
  return view;
}

Tensor* TensorTranspose(const Tensor* tensor) {
  ShapeStorage shape{};
  std::ranges::reverse_copy(ShapeOf(tensor), shape.begin());
  Tensor* copy = NewTensor(tensor->element, Extents(shape.data(), tensor->rank));
  if (copy->size == 0) return copy;
  ShapeStorage strides{1};
  for (int64_t axis = 1; axis < copy->rank; ++axis)
    strides[axis] = strides[axis - 1] * shape[axis - 1];
  WithElements(copy->element, copy->data, [&]<typename Element>(Element* target) {
    CopyStrided(reinterpret_cast<const Element*>(tensor->data), target, copy->size, ShapeOf(copy),
                strides);
  });
  return copy;
}

}  // namespace mog::runtime
