#pragma once

#include <string_view>

#include "runtime/run/functions.h"

namespace mog::runtime {

// A deep copy, except that what is dynamic already is shared.
Dyn ExportDynamic(const TypeInfo& type, Word word);

// A list of ints that remembers what it was.
Dyn BytesAsDynamic(std::string_view bytes);

}  // namespace mog::runtime
