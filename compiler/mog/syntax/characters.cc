#include "compiler/mog/syntax/characters.h"

#include <utf8proc.h>

#include <algorithm>

#include "compiler/source/encoding.h"

namespace mog::syntax {
namespace {

struct Twin {
  char32_t character;
  std::string_view ascii;
};

constexpr Twin kTwins[] = {
    {U'‐', "-"},  {U'‑', "-"},  {U'–', "-"},  {U'—', "-"},  {U'−', "-"},  {U'×', "*"},
    {U'÷', "/"},  {U'≤', "<="}, {U'≥', ">="}, {U'≠', "!="}, {U'→', "->"}, {U'⇒', "=>"},
    {U'（', "("}, {U'）', ")"}, {U'，', ","}, {U'；', ";"}, {U'：', ":"}, {U'＝', "="},
    {U'｛', "{"}, {U'｝', "}"}, {U'［', "["}, {U'］', "]"}, {U'！', "!"}, {U'？', "?"},
};

utf8proc_category_t CategoryOf(char32_t character) {
  return utf8proc_category(static_cast<utf8proc_int32_t>(character));
}

}  // namespace

bool StartsName(char32_t character) {
  utf8proc_category_t category = CategoryOf(character);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
}

bool ContinuesName(char32_t character) {
  utf8proc_category_t category = CategoryOf(character);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_ND;
}

std::optional<std::string_view> AsciiTwin(char32_t character) {
  utf8proc_category_t category = CategoryOf(character);
  if (category == UTF8PROC_CATEGORY_CF) return "";
  if (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP) return " ";
  const Twin* twin = std::ranges::find(kTwins, character, &Twin::character);
  if (twin == std::end(kTwins)) return std::nullopt;
  return twin->ascii;
}

bool LooksLikeFormat(std::string_view text) {
  auto take = [&](std::string_view any) {
    bool found = !text.empty() && any.find(text[0]) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  auto take_digits = [&] {
    size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
    text.remove_prefix(count);
    return count > 0;
  };
  if (text.empty()) return false;
  size_t fill = source::FirstCodePoint(text).size;
  if (text.find_first_of("<>^=", fill) == fill) text.remove_prefix(fill);
  take("<>^=");
  take("+-");
  take("#");
  take_digits();
  take(",_");
  if (take(".") && !take_digits()) return false;
  return text.empty() || (text.size() == 1 && (IsAsciiLetter(text[0]) || take("%?")));
}

}  // namespace mog::syntax
