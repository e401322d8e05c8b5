// Numbers as text, and format specifications, both as Python has them.

#pragma once

#include <string_view>

#include "runtime/values/text.h"

namespace mog::runtime {

// A float is written with the fewest digits that read back the same at its own width.
void AppendNumber(Buffer& out, Kind kind, Word number);

void AppendNumber(Buffer& out, Kind kind, Word number, const abi::Format& format);

// Takes a magnitude such as 1.5e+03, and drops the exponent if that is from `lowest` to `highest`.
void AppendScientific(Buffer& out, std::string_view scientific, int64_t lowest, int64_t highest,
                      std::string_view empty_fraction);

void AppendText(Buffer& out, std::string_view text, const abi::Format& format);

}  // namespace mog::runtime
