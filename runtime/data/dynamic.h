#pragma once

#include "runtime/run/functions.h"

namespace mog::runtime {

// A deep copy, except that what is dynamic already is shared.
Dyn ExportDynamic(const TypeInfo& type, Word word);

}  // namespace mog::runtime
