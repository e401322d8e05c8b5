#include "daemon/providers/ml/engine/array.h"

#include <cblas.h>
#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstring>

#include "policy/tensor.h"
#include "policy/values.h"

namespace mog::ml {
namespace {

template <typename Element>
void Widen(const std::string& bytes, std::vector<double>& out) {
  for (size_t i = 0; i < out.size(); ++i) {
    Element element;
    std::memcpy(&element, bytes.data() + i * sizeof element, sizeof element);
    out[i] = element;
  }
}

template <typename Element>
void Narrow(const std::vector<double>& data, std::string& out) {
  out.resize(data.size() * sizeof(Element));
  for (size_t i = 0; i < data.size(); ++i) {
    const auto element = static_cast<Element>(data[i]);
    std::memcpy(out.data() + i * sizeof element, &element, sizeof element);
  }
}

void AppendInteger(v1::Tensor& tensor, size_t index, double x) {
  const bool exact = std::trunc(x) == x && std::abs(x) < 0x1p53;
  policy::AppendElement(tensor, policy::IntValue(exact ? static_cast<int64_t>(x) : 0));
  if (policy::AsNumber(policy::ElementAt(tensor, index)) != x) {
    throw Refusal(fmt::format("the result {} is not exact in {}; use a float tensor", x,
                              policy::DTypeName(tensor.dtype())));
  }
}

}  // namespace

Shape ShapeOf(const v1::Tensor& tensor) { return {tensor.shape().begin(), tensor.shape().end()}; }

size_t CountOf(const Shape& shape) {
  // BLAS counts in ints. An empty tensor's other axes are bounded too: reductions go by them.
  int64_t count = 1;
  for (const int64_t length : shape) {
    if (length < 0 || shape.size() > policy::kMaxTensorAxes) {
      throw Refusal(fmt::format("a shape has at most {} lengths, none of them negative",
                                policy::kMaxTensorAxes));
    }
    if (__builtin_mul_overflow(count, std::max<int64_t>(length, 1), &count) || count > INT_MAX) {
      throw Refusal(fmt::format("a tensor of shape {} is too large for ml", Print(shape)),
                    "tensor");
    }
  }
  return std::ranges::count(shape, 0) > 0 ? 0 : count;
}

std::string Print(const Shape& shape) { return fmt::format("[{}]", fmt::join(shape, ", ")); }

Array Array::As(Shape other) const& {
  Array out = *this;
  out.shape = std::move(other);
  return out;
}

Array Decode(const v1::Tensor& tensor) {
  Array array(ShapeOf(tensor));
  if (tensor.dtype() == v1::D_TYPE_F32) {
    Widen<float>(tensor.data(), array.data);
  } else if (tensor.dtype() == v1::D_TYPE_F64) {
    Widen<double>(tensor.data(), array.data);
  } else if (tensor.dtype() == v1::D_TYPE_U8) {
    Widen<uint8_t>(tensor.data(), array.data);
  } else {
    for (size_t i = 0; i < array.data.size(); ++i) {
      array.data[i] = *policy::AsNumber(policy::ElementAt(tensor, i));
    }
  }
  return array;
}

v1::Tensor Encode(const Array& array, v1::DType dtype) {
  v1::Tensor tensor;
  tensor.set_dtype(dtype);
  tensor.mutable_shape()->Add(array.shape.begin(), array.shape.end());
  if (dtype == v1::D_TYPE_F32) {
    Narrow<float>(array.data, *tensor.mutable_data());
  } else if (dtype == v1::D_TYPE_F64) {
    Narrow<double>(array.data, *tensor.mutable_data());
  } else if (policy::IsFloat(dtype)) {
    for (const double x : array.data) {
      policy::AppendElement(tensor, policy::FloatValue(x));
    }
  } else {
    for (size_t i = 0; i < array.data.size(); ++i) {
      AppendInteger(tensor, i, array.data[i]);
    }
  }
  return tensor;
}

Shape Broadcast(const Shape& a, const Shape& b) {
  Shape out = a.size() >= b.size() ? a : b;
  const Shape& shorter = a.size() >= b.size() ? b : a;
  for (size_t i = 0; i < shorter.size(); ++i) {
    int64_t& length = out[out.size() - shorter.size() + i];
    if (length != shorter[i] && length != 1 && shorter[i] != 1) {
      throw Refusal(fmt::format("the shapes {} and {} do not broadcast", Print(a), Print(b)));
    }
    length = length == 1 ? shorter[i] : length;
  }
  return out;
}

BroadcastWalk::BroadcastWalk(const Shape& from, const Shape& to) {
  size_t stride = 1;
  for (size_t back = 1; back <= to.size(); ++back) {
    const size_t own = back <= from.size() ? from[from.size() - back] : 1;
    axes_.push_back({static_cast<size_t>(to[to.size() - back]), own == 1 ? 0 : stride});
    stride *= own;
  }
}

Array Multiply(const Array& a, bool transpose_a, const Array& b, bool transpose_b) {
  const auto length = [](const Array& matrix, bool axis) {
    return static_cast<int>(matrix.shape[axis]);
  };
  const int rows = length(a, transpose_a);
  const int columns = length(b, !transpose_b);
  const int inner = length(a, !transpose_a);
  Array out({rows, columns});
  if (!out.data.empty() && inner > 0) {
    cblas_dgemm(CblasRowMajor, transpose_a ? CblasTrans : CblasNoTrans,
                transpose_b ? CblasTrans : CblasNoTrans, rows, columns, inner, 1, a.data.data(),
                length(a, true), b.data.data(), length(b, true), 0, out.data.data(), columns);
  }
  return out;
}

bool AreF32Matrices(const v1::Tensor& a, const v1::Tensor& b) {
  const auto fits = [](const v1::Tensor& tensor) {
    return tensor.dtype() == v1::D_TYPE_F32 && tensor.shape_size() == 2 &&
           CountOf(ShapeOf(tensor)) > 0;
  };
  return fits(a) && fits(b) && a.shape(1) == b.shape(0);
}

v1::Tensor MultiplyF32(const v1::Tensor& a, const v1::Tensor& b) {
  const auto rows = static_cast<int>(a.shape(0));
  const auto inner = static_cast<int>(a.shape(1));
  const auto columns = static_cast<int>(b.shape(1));
  v1::Tensor out;
  out.set_dtype(v1::D_TYPE_F32);
  out.add_shape(rows);
  out.add_shape(columns);
  out.mutable_data()->resize(CountOf(ShapeOf(out)) * sizeof(float));
  // It adds to those zeros, which saves BLAS from clearing them again.
  cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, 1,
              reinterpret_cast<const float*>(a.data().data()), inner,
              reinterpret_cast<const float*>(b.data().data()), columns, 1,
              reinterpret_cast<float*>(out.mutable_data()->data()), columns);
  return out;
}

Array SwapLastAxes(const Array& array) {
  Array out = array;
  const size_t rank = array.shape.size();
  if (rank < 2) {
    return out;
  }
  const size_t rows = array.shape[rank - 2];
  const size_t columns = array.shape[rank - 1];
  std::swap(out.shape[rank - 2], out.shape[rank - 1]);
  for (size_t start = 0; start < array.data.size(); start += rows * columns) {
    for (size_t row = 0; row < rows; ++row) {
      for (size_t column = 0; column < columns; ++column) {
        out.data[start + column * rows + row] = array.data[start + row * columns + column];
      }
    }
  }
  return out;
}

}  // namespace mog::ml
