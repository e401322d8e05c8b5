#include "compiler/parsing/characters.h"

#include <utf8proc.h>

#include <algorithm>

namespace mog::parsing {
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

void ReportTextOutsideFence(std::string_view text, source::Span range,
                            diagnostics::Diagnostics& diagnostics) {
  size_t first = text.find_first_not_of(" \t\n", range.begin);
  if (first >= range.end) return;
  uint32_t last = text.find_last_not_of(" \t\n", range.end - 1);
  diagnostics.Report(diagnostics::Code::kTextOutsideFence,
                     {range.file, static_cast<uint32_t>(first), last + 1},
                     "this is outside the Markdown fence, so it is not part of the script");
}

}  // namespace mog::parsing
