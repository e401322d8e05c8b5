#pragma once

#include <cstddef>
#include <string_view>

#include "mog/v1/value.pb.h"
#include "policy/status.h"

namespace mog::policy {

inline constexpr int kMaxTensorAxes = 8;

// "f32" and the like; "" for an unknown one.
std::string_view DTypeName(v1::DType dtype);
// D_TYPE_UNSPECIFIED for an unknown name.
v1::DType DTypeNamed(std::string_view name);
// In bytes; 0 for an unknown one.
size_t DTypeSize(v1::DType dtype);
bool IsFloat(v1::DType dtype);

// Whether its dtype, shape and data agree. The functions below need that.
absl::Status CheckTensor(const v1::Tensor& tensor);

// Element `index` in row-major order, as an int or a float.
v1::Value ElementAt(const v1::Tensor& tensor, size_t index);
// Adds a number to the data, rounding a float to the nearest and wrapping an integer.
void AppendElement(v1::Tensor& tensor, const v1::Value& number);

}  // namespace mog::policy
