#include <string.h>

#include <algorithm>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr size_t kNotFound = std::string_view::npos;

// Unlike string_view::find, this takes linear time on any input.
size_t Find(std::string_view text, std::string_view part) {
  if (part.size() == 1) return text.find(part[0]);
  const void* found = memmem(text.data(), text.size(), part.data(), part.size());
  return found == nullptr ? kNotFound : static_cast<const char*>(found) - text.data();
}

size_t Boundary(Str text, int64_t offset) {
  return CharacterStart(View(text), std::max<int64_t>(offset, 0));
}

void AppendPadding(Buffer& out, Str text, int64_t width, Str fill) {
  const size_t present = CountCodePoints(View(text));
  const size_t fill_length = CountCodePoints(View(fill));
  if (width <= static_cast<int64_t>(present) || fill_length == 0) return;
  const size_t missing = width - present;
  out.Repeat(View(fill), missing / fill_length);
  out << FirstCodePoints(View(fill), missing % fill_length);
}

void PushPart(Array* parts, std::string_view part) { PushReference(parts, PartOfText(part)); }

}  // namespace

Str StringConcat(Str a, Str b) { return a->size == 0 ? b : Append(a, View(b)); }

Word StringEqual(Str a, Str b) { return View(a) == View(b); }

int64_t StringCompare(Str a, Str b) {
  if (a->size > 0 && b->size > 0 && a->data[0] != b->data[0]) {
    return static_cast<uint8_t>(a->data[0]) - static_cast<uint8_t>(b->data[0]);
  }
  return View(a).compare(View(b));
}

Str StringSlice(Str text, int64_t start, int64_t end) {
  const size_t first = Boundary(text, start);
  const size_t last = std::max(first, Boundary(text, end));
  return Substring(text, View(text).substr(first, last - first));
}

Str StringAt(Str text, int64_t index) {
  if (index < 0 || index >= text->size) TrapIndex(index, text->size);
  if (IsAscii(text->data[index])) return NewString({text->data + index, 1});
  return StringSlice(text, index, index + 1);
}

int64_t StringCodeAt(Str text, int64_t index) {
  const size_t first = Boundary(text, index);
  if (first == Boundary(text, index + 1)) return -1;
  return FirstCodePoint(View(text).substr(first));
}

Str StringCharacter(Str text, int64_t offset) {
  return NewString({text->data + offset, CharacterSize(text->data[offset])});
}

Str StringTrim(Str text) { return Substring(text, Trimmed(View(text))); }

Word StringContains(Str text, Str part) { return Find(View(text), View(part)) != kNotFound; }

Word StringStartsWith(Str text, Str part) { return View(text).starts_with(View(part)); }

Word StringEndsWith(Str text, Str part) { return View(text).ends_with(View(part)); }

int64_t StringIndexOf(Str text, Str part) {
  const size_t offset = Find(View(text), View(part));
  return offset == kNotFound ? -1 : static_cast<int64_t>(offset);
}

Str StringReplace(Str text, Str from, Str to) {
  Buffer out;
  std::string_view rest = View(text);
  if (from->size == 0) {
    for (; !rest.empty(); rest.remove_prefix(CharacterSize(rest[0]))) {
      out << View(to) << FirstCodePoints(rest, 1);
    }
    return (out << View(to)).Finish();
  }
  for (size_t offset = 0; (offset = Find(rest, View(from))) != kNotFound;) {
    out << rest.substr(0, offset) << View(to);
    rest.remove_prefix(offset + from->size);
  }
  return rest.size() == View(text).size() ? text : (out << rest).Finish();
}

Str StringRepeat(Str text, int64_t count) {
  if (count < 0) TrapWith("a string cannot be repeated ", count, " times");
  Buffer out;
  out.Repeat(View(text), count);
  return out.Finish();
}

Str StringPadLeft(Str text, int64_t width, Str fill) {
  Buffer out;
  AppendPadding(out, text, width, fill);
  return out.size() == 0 ? text : (out << View(text)).Finish();
}

Str StringPadRight(Str text, int64_t width, Str fill) {
  Buffer padding;
  AppendPadding(padding, text, width, fill);
  return Append(text, padding.view());
}

Array* StringSplit(Str text, Str separator) {
  if (separator->size == 0) return StringChars(text);
  Array* parts = NewArray(Kind::kString, 0);
  std::string_view rest = View(text);
  for (size_t offset = 0; (offset = Find(rest, View(separator))) != kNotFound;) {
    PushPart(parts, rest.substr(0, offset));
    rest.remove_prefix(offset + separator->size);
  }
  PushPart(parts, rest);
  return parts;
}

Array* StringLines(Str text) {
  Array* lines = NewArray(Kind::kString, 0);
  for (std::string_view rest = View(text); !rest.empty();) {
    std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    for (size_t offset = 0; (offset = line.find('\r')) != kNotFound;) {
      PushPart(lines, line.substr(0, offset));
      line.remove_prefix(offset + 1);
    }
    PushPart(lines, line);
  }
  return lines;
}

Array* StringChars(Str text) {
  Array* characters = NewArray(Kind::kString, CountCodePoints(View(text)));
  for (int64_t offset = 0; offset < text->size; offset += CharacterSize(text->data[offset])) {
    PushReference(characters, StringCharacter(text, offset));
  }
  return characters;
}

Array* StringBytes(Str text) { return NewBytes(View(text)); }

const Result* StringFromBytes(const Array* bytes) {
  return TextOrFailure(View(bytes), "the bytes");
}

int64_t StringCodePoint(Str text) {
  if (text->size == 0) TrapWith("an empty string has no code point");
  return FirstCodePoint(View(text));
}

Str StringFromCodePoint(int64_t code_point) {
  if (code_point >= 0 && code_point < 0x80) return AsciiString(static_cast<char>(code_point));
  const bool surrogate = code_point >= 0xD800 && code_point <= 0xDFFF;
  if (code_point < 0 || code_point > 0x10FFFF || surrogate) {
    TrapWith(code_point, " is not the code point of a character");
  }
  return NewString(EncodedCharacter(code_point).view());
}

}  // namespace mog::runtime
