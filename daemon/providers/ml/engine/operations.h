#pragma once

// The differentiable operations, each beside its derivative.

#include <optional>
#include <string_view>

#include "daemon/providers/ml/engine/array.h"

namespace mog::ml {

struct Operands {
  // The second is absent for an operation on one tensor.
  const Array& a;
  const Array& b;
  // The factor or the axis, if the function takes one and it was given.
  std::optional<double> number;
};

struct Operation {
  std::string_view name;
  Array (*forward)(const Operands& in);
  // The gradient for the operand `which`, given the result and its gradient.
  Array (*backward)(const Operands& in, const Array& out, const Array& gradient, int which);
};

// Null if there is none.
const Operation* FindOperation(std::string_view name);

// It has no gradient.
Array ArgMax(const Operands& in);

}  // namespace mog::ml
