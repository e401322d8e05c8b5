#pragma once

#include "runtime/values/text.h"
#include "runtime/values/typed.h"

namespace mog::runtime {

// As a script prints it: a string is bare, but quoted inside another value.
void AppendValue(Buffer& out, Typed value);

}  // namespace mog::runtime
