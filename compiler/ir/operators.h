// The operators that most languages spell alike.

#pragma once

#include <optional>
#include <string_view>

#include "compiler/ir/builder.h"

namespace mog::ir {

// For + - * / and %.
std::optional<Op> ArithmeticOp(std::string_view symbol);

// For == != < <= > and >=, of two values of one type. Strings have only equality, by content.
Value CompareWith(Builder& builder, std::string_view symbol, Value a, Value b);

}  // namespace mog::ir
