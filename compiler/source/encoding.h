// Turns a file as it was saved into clean UTF-8, and back.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace mog::source {

enum class Encoding : uint8_t { kUtf8, kMarkedUtf8, kUtf16Little, kUtf16Big };
enum class LineEnd : uint8_t { kLf, kCrLf, kCr };

struct SavedForm {
  Encoding encoding = Encoding::kUtf8;
  // That of the first line.
  LineEnd line_end = LineEnd::kLf;
};

struct Decoded {
  // Valid UTF-8 with LF line ends, no mark and no NUL. What could not be decoded is U+FFFD.
  std::string text;
  SavedForm form;
  // Empty, or what is wrong at `error_offset`, the first place that could not be decoded.
  std::string error;
  uint32_t error_offset = 0;
};

Decoded Decode(std::string_view bytes);
// `text` is as Decode gives it.
std::string Encode(std::string_view text, SavedForm form);

struct CodePoint {
  char32_t value = 0;
  // In bytes; 0 if the text is empty or does not start with valid UTF-8.
  size_t size = 0;
};

CodePoint FirstCodePoint(std::string_view text);
void AppendCodePoint(char32_t value, std::string& text);

inline bool IsContinuationByte(char byte) { return (byte & 0xC0) == 0x80; }

}  // namespace mog::source
