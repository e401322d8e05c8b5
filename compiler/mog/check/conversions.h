// The conversions that need no `as`: a literal to any numeric type that holds it, widening within
// integers or within floats, T to ?T, and data to and from json.

#pragma once

#include <span>
#include <string>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

bool CanConvert(Context& c, const Operand& from, const Type* to);

// Reports at `source`, the operand's expression, if there is no conversion.
Value Convert(Context& c, const Operand& from, const Type* to, const Expr& source);

// The one type that all convert to without becoming json, or failing that the first one's.
const Type* CommonType(Context& c, std::span<const Operand> operands);

// Likewise, but `hint` if they all convert to that.
const Type* CommonType(Context& c, std::span<const Operand> operands, const Type* hint);

// Whether a postfix operator or `as` would apply to the whole of it.
bool IsTight(const Expr& expr);

// How a value that has the wrong type for its place might be mended.
struct Advice {
  std::string text;
  std::vector<Fix> fixes;
};
Advice AdviseOn(Context& c, const Operand& from, const Type* to, const Expr& source);
// For a future, result or optional that is used as if it were what it holds. Otherwise empty.
Advice AdviseUnwrapping(Context& c, const Type* type, const Expr& source);

}  // namespace mog::check
