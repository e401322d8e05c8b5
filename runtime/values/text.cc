#include "runtime/values/text.h"

#include <algorithm>
#include <array>

#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

// Up to here, copying a string costs no more than finding out whether it can grow in place.
constexpr size_t kShortString = 48;

constexpr size_t kExcerptCodePoints = 60;

constexpr auto kAsciiBytes = [] {
  std::array<char, 128> bytes{};
  for (size_t code = 0; code < bytes.size(); ++code) bytes[code] = static_cast<char>(code);
  return bytes;
}();

constexpr auto kAsciiStrings = [] {
  std::array<String, 128> strings{};
  for (size_t code = 0; code < strings.size(); ++code) strings[code] = {&kAsciiBytes[code], 1};
  return strings;
}();

constexpr String kEmptyString{"", 0};

Str StaticString(std::string_view text) {
  return text.empty() ? &kEmptyString : AsciiString(text[0]);
}

// How a Content::kText object begins. Every string in it ends at or before `end`, so the bytes
// from there on can be written without changing any.
struct TextBlock {
  char* end;
};

// The block that was last appended to, and where its room ends.
struct OpenBlock {
  TextBlock* block = nullptr;
  const char* limit = nullptr;
};

constinit OpenBlock last_append;

bool EndsIn(const TextBlock* block, std::string_view text) {
  return block != nullptr && block->end == text.data() + text.size();
}

OpenBlock BlockOf(const void* inside) {
  const std::span<std::byte> memory = heap.FindText(inside);
  return {reinterpret_cast<TextBlock*>(memory.data()),
          reinterpret_cast<const char*>(memory.data() + memory.size())};
}

// Apart, so that appending one character saves no registers.
[[gnu::noinline]] Str AppendInGeneral(Str text, std::string_view suffix) {
  if (suffix.empty()) return text;
  const std::string_view prefix = View(text);
  const size_t size = prefix.size() + suffix.size();
  if (size <= kShortString) {
    const BlankString blank(size);
    CopyText(suffix, CopyText(prefix, blank.bytes));
    return blank.string;
  }
  OpenBlock open = EndsIn(last_append.block, prefix) ? last_append : BlockOf(prefix.data());
  const bool is_latest = EndsIn(open.block, prefix);
  const char* start = prefix.data();
  if (!is_latest || suffix.size() > static_cast<size_t>(open.limit - open.block->end)) {
    // Only a string that has grown before is given room to grow again.
    const size_t needed = sizeof(TextBlock) + size;
    const size_t bytes = is_latest ? heap.Affordable(needed, 2 * needed) : needed;
    open = BlockOf(heap.Allocate(Content::kText, bytes));
    char* first = reinterpret_cast<char*>(open.block + 1);
    open.block->end = std::ranges::copy(prefix, first).out;
    start = first;
  }
  open.block->end = CopyText(suffix, open.block->end);
  last_append = open;
  return SharedString({start, size});
}

std::string_view EscapeFor(char byte) {
  switch (byte) {
    case '"':
      return "\\\"";
    case '\\':
      return "\\\\";
    case '\n':
      return "\\n";
    case '\r':
      return "\\r";
    case '\t':
      return "\\t";
    case '\b':
      return "\\b";
    case '\f':
      return "\\f";
    default:
      return {};
  }
}

}  // namespace

// The bytes follow the header, so the collector need not look inside.
BlankString::BlankString(size_t size) {
  const size_t checked = size <= kMaxSmallSize ? size : CheckedBytes(size, 1);
  auto* header = static_cast<String*>(heap.Allocate(Content::kLeaf, sizeof(String) + checked));
  bytes = reinterpret_cast<char*>(header + 1);
  *header = {bytes, static_cast<int64_t>(size)};
  string = header;
}

Str AsciiString(char character) { return &kAsciiStrings[character]; }

Str NewString(std::string_view text) {
  if (text.size() <= 1) return StaticString(text);
  const BlankString blank(text.size());
  CopyText(text, blank.bytes);
  return blank.string;
}

Str SharedString(std::string_view text) {
  if (text.size() <= 1) return StaticString(text);
  return New(String{text.data(), static_cast<int64_t>(text.size())});
}

Str Substring(Str whole, std::string_view part) {
  if (part.size() == View(whole).size()) return whole;
  const bool wasteful = part.size() <= 4 * kShortString && View(whole).size() > kMaxSmallSize;
  return wasteful ? NewString(part) : PartOfText(part);
}

Str Append(Str text, std::string_view suffix) {
  const std::string_view prefix = View(text);
  if (suffix.size() == 1 && EndsIn(last_append.block, prefix) &&
      last_append.block->end < last_append.limit) {
    *last_append.block->end++ = suffix[0];
    return New(String{prefix.data(), text->size + 1});
  }
  return AppendInGeneral(text, suffix);
}

void ForgetLastAppend() { last_append = {}; }

Buffer& Buffer::operator<<(Quoted quoted) {
  *this << '"';
  for (std::string_view rest = quoted.text;;) {
    const size_t plain = UnescapedPrefixSize(rest);
    *this << rest.substr(0, plain);
    if (plain == rest.size()) return *this << '"';
    const char byte = rest[plain];
    if (const std::string_view escape = EscapeFor(byte); !escape.empty()) {
      *this << escape;
    } else {
      *this << "\\u00" << "01"[byte >> 4] << "0123456789abcdef"[byte & 0xF];
    }
    rest.remove_prefix(plain + 1);
  }
}

Buffer& Buffer::operator<<(Excerpt excerpt) {
  const std::string_view start = FirstCodePoints(excerpt.text, kExcerptCodePoints);
  return *this << Quoted{start} << (start.size() < excerpt.text.size() ? "..." : "");
}

void Buffer::Repeat(std::string_view text, size_t count) {
  const size_t total = CheckedBytes(count, text.size());
  if (total == 0) return;
  char* out = Extend(total);
  std::ranges::copy(text, out);
  for (size_t done = text.size(); done < total; done *= 2) {
    std::memcpy(out + done, out, std::min(done, total - done));
  }
}

Str Buffer::Finish() const {
  return size() <= kMaxSmallSize ? NewString(view()) : SharedString(view());
}

}  // namespace mog::runtime
