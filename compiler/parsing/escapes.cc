#include "compiler/parsing/escapes.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>

#include "compiler/source/encoding.h"

namespace mog::parsing {
namespace {

constexpr std::string_view kEscapeLetters = "abfnrtv\\'\"?";
constexpr std::string_view kEscapeValues = "\a\b\f\n\r\t\v\\'\"?";

// Takes from `least` to `most` digits off the front of `text`.
std::optional<char32_t> TakeDigits(std::string_view& text, int base, size_t least, size_t most) {
  uint32_t value = 0;
  const char* end = text.data() + std::min(most, text.size());
  size_t count = std::from_chars(text.data(), end, value, base).ptr - text.data();
  text.remove_prefix(count);
  return count >= least ? std::optional<char32_t>(value) : std::nullopt;
}

// Takes what follows a backslash. A string is UTF-8, so an escape for one byte must be ASCII.
std::optional<char32_t> TakeEscape(std::string_view& text) {
  auto ascii = [](std::optional<char32_t> value) { return value < 0x80U ? value : std::nullopt; };
  char letter = text[0];
  if (letter >= '0' && letter <= '7') return ascii(TakeDigits(text, 8, 1, 3));
  text.remove_prefix(source::FirstCodePoint(text).size);
  if (size_t at = kEscapeLetters.find(letter); at != std::string_view::npos) {
    return kEscapeValues[at];
  }
  if (letter == 'x') return ascii(TakeDigits(text, 16, 1, 2));
  if (letter != 'u' && letter != 'U') return std::nullopt;
  size_t digits = letter == 'u' ? 4 : 8;
  std::optional<char32_t> value = TakeDigits(text, 16, digits, digits);
  bool is_character = value <= 0x10FFFFU && (value < 0xD800U || value > 0xDFFFU);
  return is_character ? value : std::nullopt;
}

}  // namespace

Text ReadText(std::string_view literal) {
  Text text;
  std::string_view rest = literal.substr(1, literal.size() - 2);
  for (size_t slash = rest.find('\\'); slash != std::string_view::npos; slash = rest.find('\\')) {
    text.value += rest.substr(0, slash);
    const char* escape = rest.data() + slash;
    rest.remove_prefix(slash + 1);
    std::optional<char32_t> character = TakeEscape(rest);
    if (!character) return {.bad_escape = {escape, rest.data()}};
    source::AppendCodePoint(*character, text.value);
  }
  text.value += rest;
  return text;
}

}  // namespace mog::parsing
