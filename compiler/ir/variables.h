#pragma once

#include "compiler/ir/module.h"

namespace mog::ir {

// Drops the functions that nothing uses, and gives each variable the cheapest home that keeps its
// meaning:
//
//   never stored to                    its defining value, copied into closures
//   stored to, in one function         a stack slot
//   stored to, and captured            a cell on the heap, new at each definition
//   global                             a slot in the module's data, unless it is a constant
//
// Afterwards kLoad and kStore name only stack slots, and no kDefine or kClosure is left.
void ResolveVariables(Module& module);

}  // namespace mog::ir
