#pragma once

// Dense arrays. They hold doubles whatever the script's dtype, to which each result is rounded.
//
// This process serves one run, so a mistake in a call unwinds as an exception to the one place
// that answers it.

#include <algorithm>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "mog/v1/value.pb.h"

namespace mog::ml {

struct Refusal : std::runtime_error {
  // With a limit's name it ends the run; otherwise it is the call's `err`.
  explicit Refusal(const std::string& message, std::string limit = "")
      : std::runtime_error(message), limit(std::move(limit)) {}

  std::string limit;
};

using Shape = std::vector<int64_t>;

Shape ShapeOf(const v1::Tensor& tensor);
// Refuses a negative length, or a count that no memory could hold.
size_t CountOf(const Shape& shape);
std::string Print(const Shape& shape);

struct Array {
  Array() = default;
  explicit Array(Shape shape, double fill = 0)
      : shape(std::move(shape)), data(CountOf(this->shape), fill) {}

  // The same elements in another shape.
  Array As(Shape other) const&;

  Shape shape;
  std::vector<double> data;
};

Array Decode(const v1::Tensor& tensor);
// Refuses an element that an integer dtype cannot hold exactly.
v1::Tensor Encode(const Array& array, v1::DType dtype);

// The shape that both broadcast to.
Shape Broadcast(const Shape& a, const Shape& b);
// For each element of `to` in order, its index in an array of shape `from` that is broadcast to it.
class BroadcastWalk {
 public:
  BroadcastWalk(const Shape& from, const Shape& to);

  size_t Next() {
    const size_t current = index_;
    for (Axis& axis : axes_) {
      index_ += axis.stride;
      if (++axis.position < axis.length) {
        break;
      }
      index_ -= axis.stride * axis.length;
      axis.position = 0;
    }
    return current;
  }

 private:
  struct Axis {
    size_t length;
    size_t stride;
    size_t position = 0;
  };

  // Innermost first.
  std::vector<Axis> axes_;
  size_t index_ = 0;
};

template <typename Function>
Array Map(Array array, Function function) {
  for (double& x : array.data) {
    x = function(x);
  }
  return array;
}

// Element by element, broadcasting.
template <typename Function>
Array Zip(const Array& a, const Array& b, Function function) {
  Array out(Broadcast(a.shape, b.shape));
  if (a.shape == b.shape) {
    std::ranges::transform(a.data, b.data, out.data.begin(), function);
    return out;
  }
  BroadcastWalk from_a(a.shape, out.shape);
  BroadcastWalk from_b(b.shape, out.shape);
  for (double& x : out.data) {
    x = function(a.data[from_a.Next()], b.data[from_b.Next()]);
  }
  return out;
}

// The reverse of broadcasting: folds `array` down to `shape`.
template <typename Function = std::plus<>>
Array FoldTo(const Array& array, const Shape& shape, double start = 0, Function function = {}) {
  Array out(shape, start);
  BroadcastWalk into(shape, array.shape);
  for (const double x : array.data) {
    double& total = out.data[into.Next()];
    total = function(total, x);
  }
  return out;
}

// Of two matrices, either of which may be taken transposed.
Array Multiply(const Array& a, bool transpose_a, const Array& b, bool transpose_b);
// The product on which a model spends its time is twice as fast without doubles.
bool AreF32Matrices(const v1::Tensor& a, const v1::Tensor& b);
v1::Tensor MultiplyF32(const v1::Tensor& a, const v1::Tensor& b);

Array SwapLastAxes(const Array& array);

}  // namespace mog::ml
