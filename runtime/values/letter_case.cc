// Unicode's full case mappings, without those that depend on a language.

#include <utf8proc.h>

#include <algorithm>
#include <span>

#include "runtime/values/text.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr int32_t kCapitalDottedI = 0x130;
constexpr int32_t kCapitalSharpS = 0x1E9E;
constexpr int32_t kCapitalSigma = 0x3A3;

void AppendCodePoint(Buffer& out, int32_t code_point) {
  out << EncodedCharacter(code_point).view();
}

// The letters whose capital is several letters are those that fold to several.
void AppendUpper(Buffer& out, std::string_view text, size_t offset) {
  const int32_t letter = FirstCodePoint(text.substr(offset));
  if (letter == kCapitalDottedI || letter == kCapitalSharpS) return AppendCodePoint(out, letter);
  int32_t folded[4];
  const auto count = utf8proc_decompose_char(letter, folded, 4, UTF8PROC_CASEFOLD, nullptr);
  if (count <= 1) return AppendCodePoint(out, utf8proc_toupper(letter));
  for (const int32_t part : std::span(folded, count)) AppendCodePoint(out, utf8proc_toupper(part));
}

bool IsCasedAt(std::string_view text, size_t offset) {
  if (offset >= text.size()) return false;
  const auto category = utf8proc_category(FirstCodePoint(text.substr(offset)));
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

bool EndsWord(std::string_view text, size_t offset) {
  return offset > 0 && IsCasedAt(text, CharacterStart(text, offset - 1)) &&
         !IsCasedAt(text, offset + CharacterSize(text[offset]));
}

void AppendLower(Buffer& out, std::string_view text, size_t offset) {
  const int32_t letter = FirstCodePoint(text.substr(offset));
  if (letter == kCapitalDottedI) {
    out << "i\u0307";
  } else if (letter == kCapitalSigma && EndsWord(text, offset)) {
    out << "\u03C2";
  } else {
    AppendCodePoint(out, utf8proc_tolower(letter));
  }
}

// Flips the case of the ASCII letters from kFirst on, and leaves the rest to `append_other`.
template <char kFirst>
Str ChangeCase(Str string, void (*append_other)(Buffer&, std::string_view, size_t)) {
  const auto changes = [](char byte) { return static_cast<uint8_t>(byte - kFirst) < 26; };
  const auto change = [&](char byte) {
    return static_cast<char>(changes(byte) ? byte ^ 0x20 : byte);
  };
  const std::string_view text = View(string);
  // With no early exit, this loop is vectorised.
  uint8_t seen = 0;
  for (const char byte : text) seen |= (byte & 0x80) | (changes(byte) ? 1 : 0);
  if (seen == 0) return string;
  if (seen == 1) {
    const BlankString blank(text.size());
    std::ranges::transform(text, blank.bytes, change);
    return blank.string;
  }
  Buffer out;
  for (size_t offset = 0; offset < text.size(); offset += CharacterSize(text[offset])) {
    if (IsAscii(text[offset])) {
      out << change(text[offset]);
    } else {
      append_other(out, text, offset);
    }
  }
  return out.Finish();
}

}  // namespace

Str StringUpper(Str text) { return ChangeCase<'a'>(text, AppendUpper); }

Str StringLower(Str text) { return ChangeCase<'A'>(text, AppendLower); }

}  // namespace mog::runtime
