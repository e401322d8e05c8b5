#include "compiler/ir/operators.h"

#include <utility>

namespace mog::ir {

std::optional<Op> ArithmeticOp(std::string_view symbol) {
  constexpr Op kOps[] = {Op::kAdd, Op::kSubtract, Op::kMultiply, Op::kDivide, Op::kRemainder};
  size_t index = std::string_view("+-*/%").find(symbol);
  if (symbol.size() != 1 || index == std::string_view::npos) return std::nullopt;
  return kOps[index];
}

Value CompareWith(Builder& builder, std::string_view symbol, Value a, Value b) {
  if (builder.TypeOf(a)->Is(Kind::kString)) {
    Value same = builder.CallRuntime(RuntimeFunction::kStringEqual, builder.types().Bool(), {a, b});
    return symbol == "==" ? same : builder.Not(same);
  }
  if (symbol == "==") return builder.Compare(Op::kEqual, a, b);
  if (symbol == "!=") return builder.Compare(Op::kNotEqual, a, b);
  if (symbol[0] == '>') std::swap(a, b);
  return builder.Compare(symbol.size() == 1 ? Op::kLess : Op::kLessEqual, a, b);
}

}  // namespace mog::ir
