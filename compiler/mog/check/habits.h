// Library calls in another language's style. Where one has a single reading, its fix is safe.

#pragma once

#include <optional>
#include <string_view>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Each reports, and gives true, if it knows the habit.
// `sum(xs)`, `range(n)`, `Vec.new()` and the like.
bool ReportIfForeignCall(Context& c, const syntax::Call& call, Want want);
// `Math.floor` or `console.log`.
bool ReportIfForeignModule(Context& c, const syntax::Member& member);
// For a method that `object` does not have.
bool ReportIfForeignMethod(Context& c, const syntax::Call& call, const Operand& object, Want want);
// `m[k]` where an optional is meant.
bool ReportIfBareLookup(Context& c, const Operand& value, const Expr& source);

// Reports another language's name for a method or a property of this type, and gives ours.
std::optional<std::string_view> ReportIfForeignMember(Context& c, const Type* type,
                                                      const syntax::Name& name);

// What to write in place of a name or a member that does not exist, or "".
std::string_view AdviceForName(std::string_view name);
std::string_view AdviceForMember(Kind receiver, std::string_view name);

}  // namespace mog::check
