#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Checks the body of a top-level function.
void CheckFunction(Context& c, ir::FunctionId id);

// Adjacent nested functions can all call one another.
void CheckNestedFunctions(Context& c, std::span<const syntax::Function* const> functions);

// A top-level function as a closure.
Operand FunctionValue(Context& c, ir::FunctionId id);

// Makes a closure. `build` gets the values of its parameters and must end it. `result` may be null,
// for the first value returned to decide.
Operand MakeClosure(Context& c, std::string name, Span span, std::vector<const Type*> parameters,
                    const Type* result, const std::function<void(std::vector<Value>)>& build);

Operand CallClosure(Context& c, const Operand& closure, std::vector<Value> arguments);

}  // namespace mog::check
