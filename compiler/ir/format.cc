#include "compiler/ir/format.h"

#include <algorithm>
#include <bit>

namespace mog::ir {
namespace {

constexpr int kMaxWidth = 1'000'000;
constexpr int kMaxPrecision = 1'000;
constexpr std::string_view kAligns = "<>^=";

// Takes the next character if it is one of `choices`, and otherwise gives 0.
char Take(std::string_view& text, std::string_view choices) {
  if (text.empty() || choices.find(text[0]) == std::string_view::npos) return 0;
  char taken = text[0];
  text.remove_prefix(1);
  return taken;
}

// Gives -1 if there is no digit. Saturates above every bound.
int TakeNumber(std::string_view& text) {
  int number = -1;
  while (char digit = Take(text, "0123456789")) {
    number = std::min(std::max(number, 0) * 10 + (digit - '0'), kMaxWidth + 1);
  }
  return number;
}

// The fill is any one character, but only if an alignment follows it. The text is valid UTF-8.
char32_t TakeFill(std::string_view& text) {
  auto lead = static_cast<unsigned char>(text[0]);
  size_t size = std::max(std::countl_one(lead), 1);
  if (text.size() <= size || kAligns.find(text[size]) == std::string_view::npos) return 0;
  char32_t fill = size == 1 ? lead : lead & (0x7F >> size);
  for (char next : text.substr(1, size - 1)) fill = (fill << 6) | (next & 0x3F);
  text.remove_prefix(size);
  return fill;
}

}  // namespace

ParsedFormat ParseFormat(std::string_view text) {
  ParsedFormat parsed;
  abi::Format& format = parsed.format;
  if (!text.empty()) format.fill = TakeFill(text);
  format.align = Take(text, kAligns);
  format.sign = Take(text, "+- ");
  format.alternate = Take(text, "#") != 0;
  parsed.zero_padded = Take(text, "0") != 0;
  format.width = std::max(TakeNumber(text), 0);
  format.grouping = Take(text, ",_");
  bool has_point = Take(text, ".") != 0;
  if (has_point) format.precision = TakeNumber(text);
  format.style = Take(text, "sdboxXeEfFgG%");
  if (!text.empty() || (has_point && format.precision < 0)) {
    parsed.error = "formats look like `.2f`, `05d`, `>8`, `,` or `x`";
  } else if (format.width > kMaxWidth || format.precision > kMaxPrecision) {
    parsed.error = "the width may be at most " + std::to_string(kMaxWidth) + " and the precision " +
                   std::to_string(kMaxPrecision);
  }
  return parsed;
}

const char* AdaptFormat(ParsedFormat& parsed, abi::Kind kind) {
  abi::Format& format = parsed.format;
  bool is_number = abi::IsNumber(kind);
  if (parsed.zero_padded && format.fill == 0) format.fill = '0';
  if (parsed.zero_padded && format.align == 0) format.align = is_number ? '=' : '<';
  if (!is_number) {
    bool is_numeric = (format.style != 0 && format.style != 's') || format.sign != 0 ||
                      format.grouping != 0 || format.alternate != 0 || format.align == '=';
    return is_numeric ? "it needs a number" : nullptr;
  }
  if (format.style == 's') return "`s` needs a string";
  if (abi::IsFloat(kind)) {
    return format.style == 0 || IsFloatStyle(format.style) ? nullptr : "it needs an integer";
  }
  if (format.precision >= 0) return "an integer takes a precision only with `f`, as in `.2f`";
  bool is_decimal = format.style == 0 || format.style == 'd';
  return format.grouping == ',' && !is_decimal ? "`,` groups only decimal digits" : nullptr;
}

}  // namespace mog::ir
