#pragma once

#include <functional>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Builds a loop over 0, 1, ... that asks for its bound before each round, so that it stays in range
// of a collection that its body changes.
void CountUpTo(Context& c, const std::function<Value()>& bound,
               const std::function<void(Value index, const Loop& loop)>& body);

// Builds a loop over an array's or a tensor's elements.
void ForEachElement(Context& c, Value sequence,
                    const std::function<void(const Operand& item, const Loop& loop)>& body);

}  // namespace mog::check
