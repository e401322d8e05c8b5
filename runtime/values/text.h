// Making strings.

#pragma once

#include <charconv>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <span>
#include <string_view>

#include "runtime/heap/vector.h"
#include "runtime/run/functions.h"
#include "runtime/run/image.h"

namespace mog::runtime {

inline std::string_view View(Str text) { return {text->data, static_cast<size_t>(text->size)}; }

// Gives the end of the copy. Most strings are so short that calling memcpy would be the larger
// cost.
inline char* CopyText(std::string_view text, char* out) {
  const size_t size = text.size();
  const auto copy_ends = [&](size_t width) {
    std::memcpy(out, text.data(), width);
    std::memcpy(out + size - width, text.data() + size - width, width);
  };
  if (size > 16) {
    std::memcpy(out, text.data(), size);
  } else if (size >= 8) {
    copy_ends(8);
  } else if (size >= 4) {
    copy_ends(4);
  } else if (size > 0) {
    out[size / 2] = text[size / 2];
    copy_ends(1);
  }
  return out + size;
}

// A string whose bytes the caller still has to write.
struct BlankString {
  explicit BlankString(size_t size);

  char* bytes;
  Str string;
};

Str AsciiString(char character);

// Copies valid UTF-8.
Str NewString(std::string_view text);

// Shares valid UTF-8 that lies in the heap or the image, and so keeps all around it alive.
Str SharedString(std::string_view text);

// One of many parts of a text. A short one is copied, which puts its bytes beside its header and
// leaves the collector nothing to follow.
inline Str PartOfText(std::string_view part) {
  constexpr size_t kMaxCopied = 16;
  return part.size() <= kMaxCopied ? NewString(part) : SharedString(part);
}

// Shares `part` of `whole`, unless it is so short that keeping `whole` alive would be a waste.
Str Substring(Str whole, std::string_view part);

// Takes amortised time in proportion to `suffix` alone if `text` is the latest result.
Str Append(Str text, std::string_view suffix);
// Must precede every collection, which may free what was last appended to.
void ForgetLastAppend();

// In quotes, with the escapes of JSON.
struct Quoted {
  std::string_view text;
};

// Quoted and, if long, cut short: for messages.
struct Excerpt {
  std::string_view text;
};

// Text under construction.
class Buffer {
 public:
  std::string_view view() const { return {bytes_.begin(), bytes_.size()}; }
  std::span<char> bytes() { return {bytes_.begin(), bytes_.size()}; }
  size_t size() const { return bytes_.size(); }
  char* Extend(size_t count) { return bytes_.Extend(count); }
  void Truncate(size_t size) { bytes_.Truncate(size); }

  Buffer& operator<<(char byte) {
    bytes_.Push(byte);
    return *this;
  }

  Buffer& operator<<(std::string_view text) {
    CopyText(text, Extend(text.size()));
    return *this;
  }

  template <std::integral Integer>
    requires(sizeof(Integer) >= sizeof(int) && !std::same_as<Integer, char32_t>)
  Buffer& operator<<(Integer number) {
    constexpr size_t kMaxDigits = 20;
    char* digits = Extend(kMaxDigits);
    Truncate(std::to_chars(digits, digits + kMaxDigits, number).ptr - bytes_.begin());
    return *this;
  }

  Buffer& operator<<(Quoted quoted);
  Buffer& operator<<(Excerpt excerpt);

  void Repeat(std::string_view text, size_t count);

  // The buffer must not change afterwards.
  Str Finish() const;

 private:
  Vector<char, 256, Content::kLeaf> bytes_;
};

// Whether a byte needs an escape in a JSON string; and the offset of the first that does.
constexpr bool NeedsEscape(char byte) {
  return static_cast<unsigned char>(byte) < ' ' || byte == '"' || byte == '\\';
}

inline size_t UnescapedPrefixSize(std::string_view text) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  size_t size = 0;
  for (uint64_t chunk = 0; text.size() - size >= sizeof(chunk); size += sizeof(chunk)) {
    std::memcpy(&chunk, text.data() + size, sizeof(chunk));
    const uint64_t borrows =
        (chunk - kOnes * ' ') | ((chunk ^ kOnes * '"') - kOnes) | ((chunk ^ kOnes * '\\') - kOnes);
    const uint64_t found = borrows & ~chunk & kOnes * 0x80;
    if (found != 0) return size + __builtin_ctzll(found) / 8;
  }
  while (size < text.size() && !NeedsEscape(text[size])) ++size;
  return size;
}

}  // namespace mog::runtime
