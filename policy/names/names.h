// The one rule by which a name in JSON, CSV or SQL fills a struct's field. A name that is exactly a
// field's goes to that field. A field that is left over then takes the one remaining name that is
// alike; if two are, that is an error.

#pragma once

#include <cstddef>
#include <string_view>

namespace mog::policy {

// The bytes of the space, punctuation or symbol that UTF-8 `text` starts with, or 0.
constexpr size_t PunctuationSize(std::string_view text) {
  const auto byte = [&](size_t at) { return static_cast<unsigned char>(text[at]); };
  if (byte(0) < 0x80) {
    const int lower = byte(0) | 0x20;
    return (lower >= 'a' && lower <= 'z') || (byte(0) >= '0' && byte(0) <= '9') ? 0 : 1;
  }
  if (byte(0) == 0xC2 && text.size() >= 2) return 2;
  // U+2000 to U+20FF has the dashes, quotes and currency signs.
  const bool general = text.size() >= 3 && byte(0) == 0xE2 && byte(1) <= 0x83;
  return general || text.starts_with("\uFEFF") ? 3 : 0;
}

// Whether they are the same without punctuation and ASCII case, as `createdAt` and `created_at`
// are.
constexpr bool NamesAlike(std::string_view a, std::string_view b) {
  const auto take = [](std::string_view& text) {
    while (!text.empty() && PunctuationSize(text) != 0) text.remove_prefix(PunctuationSize(text));
    if (text.empty()) return -1;
    const auto byte = static_cast<unsigned char>(text[0]);
    text.remove_prefix(1);
    return byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte;
  };
  for (bool any = false;; any = true) {
    const int next = take(a);
    if (next != take(b)) return false;
    if (next < 0) return any;
  }
}

// How many of the names that were there an error lists.
inline constexpr size_t kMaxListedNames = 30;

}  // namespace mog::policy
