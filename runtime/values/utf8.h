#pragma once

#include <cstddef>
#include <string_view>

namespace mog::runtime {

constexpr std::string_view WithoutByteOrderMark(std::string_view text) {
  constexpr std::string_view kMark = "\xEF\xBB\xBF";
  return text.starts_with(kMark) ? text.substr(kMark.size()) : text;
}

constexpr bool IsAscii(char byte) { return (byte & 0x80) == 0; }
constexpr bool IsDigit(char byte) { return byte >= '0' && byte <= '9'; }
constexpr bool IsContinuation(char byte) { return (byte & 0xC0) == 0x80; }

// The size of the character that begins with this byte.
constexpr size_t CharacterSize(char lead) {
  const auto byte = static_cast<unsigned char>(lead);
  return 1 + (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
}

// The value of a hexadecimal digit, or -1.
constexpr int HexValue(char digit) {
  if (IsDigit(digit)) return digit - '0';
  const int lower = digit | 0x20;
  return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

// How many bytes at the start are valid UTF-8.
size_t ValidPrefixSize(std::string_view bytes);
inline bool IsUtf8(std::string_view bytes) { return ValidPrefixSize(bytes) == bytes.size(); }

// The rest take valid UTF-8.
char32_t FirstCodePoint(std::string_view text);
size_t CountCodePoints(std::string_view text);
std::string_view FirstCodePoints(std::string_view text, size_t count);
size_t CharacterStart(std::string_view text, size_t offset);

// Without Unicode's white space at either end.
std::string_view Trimmed(std::string_view text);

struct EncodedCharacter {
  explicit EncodedCharacter(char32_t code_point);
  std::string_view view() const { return {bytes, size}; }

  char bytes[4];
  size_t size;
};

}  // namespace mog::runtime
