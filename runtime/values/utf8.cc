#include "runtime/values/utf8.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace mog::runtime {
namespace {

const utf8proc_uint8_t* Bytes(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

bool IsWhiteSpace(char32_t code_point) {
  if (code_point < 0x80) return code_point == ' ' || (code_point >= '\t' && code_point <= '\r');
  const utf8proc_category_t category = utf8proc_category(static_cast<int32_t>(code_point));
  return code_point == 0x85 || category == UTF8PROC_CATEGORY_ZS ||
         category == UTF8PROC_CATEGORY_ZL || category == UTF8PROC_CATEGORY_ZP;
}

}  // namespace

size_t ValidPrefixSize(std::string_view bytes) {
  size_t offset = 0;
  while (offset < bytes.size()) {
    uint64_t chunk = 0;
    if (bytes.size() - offset >= sizeof(chunk)) {
      std::memcpy(&chunk, bytes.data() + offset, sizeof(chunk));
      if ((chunk & 0x8080808080808080) == 0) {
        offset += sizeof(chunk);
        continue;
      }
    }
    int32_t code_point = 0;
    const auto size = utf8proc_iterate(Bytes(bytes) + offset, bytes.size() - offset, &code_point);
    if (size <= 0) break;
    offset += size;
  }
  return offset;
}

char32_t FirstCodePoint(std::string_view text) {
  if (IsAscii(text[0])) return text[0];
  int32_t code_point = 0;
  utf8proc_iterate(Bytes(text), text.size(), &code_point);
  return code_point;
}

size_t CountCodePoints(std::string_view text) {
  return text.size() - std::ranges::count_if(text, IsContinuation);
}

std::string_view FirstCodePoints(std::string_view text, size_t count) {
  size_t size = 0;
  for (; count > 0 && size < text.size(); --count) size += CharacterSize(text[size]);
  return text.substr(0, size);
}

size_t CharacterStart(std::string_view text, size_t offset) {
  if (offset >= text.size()) return text.size();
  while (IsContinuation(text[offset])) --offset;
  return offset;
}

std::string_view Trimmed(std::string_view text) {
  const auto is_visible = [](char byte) { return IsAscii(byte) && byte > ' '; };
  if (!text.empty() && is_visible(text.front()) && is_visible(text.back())) return text;
  while (!text.empty() && IsWhiteSpace(FirstCodePoint(text))) {
    text.remove_prefix(CharacterSize(text[0]));
  }
  while (!text.empty()) {
    const size_t last = CharacterStart(text, text.size() - 1);
    if (!IsWhiteSpace(FirstCodePoint(text.substr(last)))) break;
    text = text.substr(0, last);
  }
  return text;
}

EncodedCharacter::EncodedCharacter(char32_t code_point)
    : size(utf8proc_encode_char(static_cast<int32_t>(code_point),
                                reinterpret_cast<utf8proc_uint8_t*>(bytes))) {}

}  // namespace mog::runtime
