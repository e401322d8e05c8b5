// The intrinsics that depend on the request. What is in capitals here must be a literal.
//
//   option(NAME)                         The option's value, or null.
//   ask(CAPABILITY, FUNCTION, NAME, value, ...)
//                                        Requires the capability, calls it with named arguments,
//                                        waits, and gives [error or null, value].
//   tell(CAPABILITY, FUNCTION, text)     Calls a variadic function if the capability is granted.
//   functions(CAPABILITY)                JSON that maps each function to its `description`, and
//                                        to a JSON Schema of its `parameters`.
//   invoke(CAPABILITY, function, map)    Like `ask`, for a function that is named at run time.

#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compiler/dynamic/code.h"

namespace mog::dynamic {

std::optional<Value> CallHostIntrinsic(Code& c, std::string_view name,
                                       const std::vector<Value>& arguments);

}  // namespace mog::dynamic
