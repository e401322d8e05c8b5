#pragma once

#include <optional>
#include <string_view>

#include "compiler/diagnostics/diagnostics.h"

namespace mog::parsing {

constexpr bool IsDigit(char c) { return c >= '0' && c <= '9'; }
constexpr bool IsAsciiLetter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool IsAsciiWordPart(char c) { return IsAsciiLetter(c) || IsDigit(c) || c == '_'; }

// Both are for characters outside ASCII.
bool StartsName(char32_t character);
bool ContinuesName(char32_t character);

// What a character from a word processor or an input method stands for: a symbol, a space, or
// nothing at all if it is invisible.
std::optional<std::string_view> AsciiTwin(char32_t character);

// Warns unless that range of the text is blank.
void ReportTextOutsideFence(std::string_view text, source::Span range,
                            diagnostics::Diagnostics& diagnostics);

}  // namespace mog::parsing
