// Where a `json` stands in for a value of another type.

#pragma once

#include <string_view>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Converts, or traps with a path that goes back through the indexing in `source`.
Value FromJson(Context& c, Value json, const Type* to, const Expr& source);

// As the string, array or map that alone has this method; otherwise unchanged. An array or a map is
// shared, not copied.
Operand JsonReceiver(Context& c, const Operand& json, std::string_view method, const Expr& source);

// `none` if it is null.
Operand JsonAsOptional(Context& c, const Operand& json);

// An array's items, or an object's keys or values.
enum class JsonPart : uint8_t { kKeys, kValues };
Value JsonItems(Context& c, const Operand& json, JsonPart part, const Expr& source);

}  // namespace mog::check
