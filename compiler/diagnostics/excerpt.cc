#include <utf8proc.h>

#include <algorithm>

#include "compiler/diagnostics/diagnostics.h"

namespace mog::diagnostics {
namespace {

// How many bytes of a long line are shown before and after the start of the span.
constexpr size_t kBefore = 100;
constexpr size_t kAfter = 120;

// Control and bidirectional characters would act on the terminal that shows the excerpt.
char32_t Printable(char32_t value) {
  if (value == '\t') return ' ';
  switch (utf8proc_category(static_cast<utf8proc_int32_t>(value))) {
    case UTF8PROC_CATEGORY_CC:
    case UTF8PROC_CATEGORY_CF:
    case UTF8PROC_CATEGORY_ZL:
    case UTF8PROC_CATEGORY_ZP:
      return 0xFFFD;
    default:
      return value;
  }
}

}  // namespace

std::string Excerpt(const source::SourceSet& sources, source::Span span) {
  const source::SourceFile& file = sources[span.file];
  std::string_view line = file.Line(file.LineOf(span.begin));
  size_t line_start = line.data() - file.text().data();
  size_t begin = std::min(span.begin - line_start, line.size());
  size_t end = std::max(span.end, span.begin) - line_start;

  size_t at = begin > kBefore ? begin - kBefore : 0;
  while (at < begin && source::IsContinuationByte(line[at])) ++at;
  std::string shown = at > 0 ? "..." : "";
  std::string carets(shown.size(), ' ');
  while (at < std::min(line.size(), begin + kAfter)) {
    source::CodePoint next = source::FirstCodePoint(line.substr(at));
    char32_t value = Printable(next.value);
    source::AppendCodePoint(value, shown);
    size_t width = utf8proc_charwidth(static_cast<utf8proc_int32_t>(value));
    if (at < end) carets.append(width, at < begin ? ' ' : '^');
    at += std::max<size_t>(next.size, 1);
  }
  if (at < line.size()) shown += "...";
  if (!carets.ends_with('^')) carets += '^';
  return shown + '\n' + carets;
}

}  // namespace mog::diagnostics
