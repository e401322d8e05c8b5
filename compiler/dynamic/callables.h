// Functions and objects as dynamic values.

#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compiler/dynamic/code.h"

namespace mog::dynamic {

// `closure` takes `arity` arguments or, if there is no arity, one list of any number.
Value FunctionValue(Code& c, FunctionId closure, std::string_view name,
                    std::optional<size_t> arity);

// For a value that is known to have been made from `closure`, which takes these arguments.
Value CallKnown(Code& c, FunctionId closure, Value function, std::vector<Value> arguments);

// Leaves mistakes to the library's `_not_callable(value)` and `_wrong_count(name, least, most,
// count)`.
Value CallValue(Code& c, Value function, std::vector<Value> arguments);

// The closure of a function of this arity. Any other value traps.
Value ClosureOf(Code& c, Value function, size_t arity);

// `describe` is a function from the object to its text.
Value NewObject(Code& c, Value describe, Value type, Value fields);
// These trap unless the value is an object.
Value TypeOfObject(Code& c, Value object);
Value FieldsOfObject(Code& c, Value object);

}  // namespace mog::dynamic
