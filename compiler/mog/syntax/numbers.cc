#include <charconv>
#include <cmath>
#include <cstdlib>

#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

constexpr std::string_view kSuffixes[] = {"i8",  "i16", "i32",  "i64", "u8",  "u16",
                                          "u32", "u64", "bf16", "f16", "f32", "f64"};

int BaseOf(std::string_view text) {
  if (text.size() < 2 || text[0] != '0') return 10;
  char letter = static_cast<char>(text[1] | ' ');
  return letter == 'x' ? 16 : letter == 'b' ? 2 : letter == 'o' ? 8 : 10;
}

}  // namespace

const Expr* Parser::ParseNumber() {
  Span span = SpanOf(Take());
  std::string_view text = Text(span);
  int base = BaseOf(text);
  std::string digits(text.substr(base == 10 ? 0 : 2));
  std::erase(digits, '_');
  const char* end = digits.data() + digits.size();

  if (text.ends_with('.') && text.find_first_not_of("0123456789_") == text.size() - 1) {
    Replace(Code::kInvalidNumber, span, fmt::format("{}0", text), "a digit must follow the `.`");
  }
  uint64_t integer = 0;
  std::from_chars_result read = std::from_chars(digits.data(), end, integer, base);
  if (read.ptr == end && !digits.empty()) {
    if (read.ec == std::errc()) return Make<Integer>(span, integer);
    Report(Code::kLiteralRange, span, "this integer does not fit in 64 bits; write it as a float");
    return Make<Invalid>(span);
  }
  if (base == 10) {
    double real = 0;
    read = std::from_chars(digits.data(), end, real);
    // Out of range is also what a value gets that merely rounds to zero.
    if (read.ptr == end && read.ec != std::errc()) real = std::strtod(digits.c_str(), nullptr);
    if (read.ptr == end && std::isfinite(real)) return Make<Float>(span, real);
    if (read.ptr == end) {
      Report(Code::kLiteralRange, span, "this number is too large for a float");
      return Make<Invalid>(span);
    }
  }

  std::string_view rest(read.ptr, end);
  if (read.ptr != digits.data() && text.ends_with(rest) &&
      std::ranges::find(kSuffixes, rest) != std::end(kSuffixes)) {
    std::string_view number = text.substr(0, text.size() - rest.size());
    number = number.substr(0, number.find_last_not_of('_') + 1);
    Replace(Code::kInvalidNumber, span, fmt::format("({} as {})", number, rest),
            "a number takes no suffix; it adapts to its context, or is converted with `as`");
  } else {
    Report(Code::kInvalidNumber, span,
           "this is not a number; write one like `42`, `1_000`, `0xFF`, `0b101` or `1.5e-3`");
  }
  return Make<Invalid>(span);
}

}  // namespace mog::syntax
