// What a library can call that is not written in its language. The names start with two
// underscores, and no script can reach them. Each checks its operands and traps on a wrong one, so
// a mistake in a library cannot break memory safety.

#pragma once

#include <string_view>
#include <vector>

#include "compiler/dynamic/code.h"

namespace mog::dynamic {

constexpr bool IsIntrinsic(std::string_view name) { return name.starts_with("__"); }

// Aborts if there is no such intrinsic of this many arguments.
Value CallIntrinsic(Code& c, std::string_view name, std::vector<Value> arguments);

// A Result of a dynamic value as the list [error or null, value or null].
Value PairOf(Code& c, Value result);

}  // namespace mog::dynamic
