#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "compiler/parsing/script.h"

namespace mog::dynamic {

using Number = std::variant<int64_t, double>;

// Reads digits, or digits around a point, perhaps after a minus sign. If it is `whole_is_int`,
// 3.0 is 3. Gives nothing for any other text, and for a number out of range.
std::optional<Number> ReadNumber(std::string_view text, bool whole_is_int);

// Says why ReadNumber gave nothing.
void ReportNumber(const parsing::Script& script, source::Span span, std::string_view text);

// Decodes a backslash before one of `escapes`, where n, t and r stand for what they do in C. Any
// other backslash stays.
std::string Unescape(std::string_view text, std::string_view escapes);

// A string literal of JSON, Python and JavaScript alike.
std::string Quote(std::string_view text);

}  // namespace mog::dynamic
