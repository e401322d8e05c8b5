#include "compiler/source/fence.h"

#include <algorithm>

namespace mog::source {
namespace {

constexpr size_t kFewestMarks = 3;
constexpr std::string_view kBlank = " \t\n";

// Gives the line at `offset` without the blanks around it, and moves to the next.
std::string_view TakeLine(std::string_view text, uint32_t& offset) {
  size_t end = std::min(text.find('\n', offset), text.size() - 1) + 1;
  std::string_view line = text.substr(offset, end - offset);
  offset = end;
  line.remove_prefix(std::min(line.find_first_not_of(kBlank), line.size()));
  return line.substr(0, line.find_last_not_of(kBlank) + 1);
}

}  // namespace

std::optional<Fence> FenceAt(std::string_view text, uint32_t offset) {
  std::string_view line;
  while (line.empty() && offset < text.size()) line = TakeLine(text, offset);
  if (!line.starts_with('`') && !line.starts_with('~')) return std::nullopt;
  std::string_view marks = line.substr(0, line.find_first_not_of(line[0]));
  std::string_view language = line.substr(marks.size());
  if (marks.size() < kFewestMarks) return std::nullopt;
  // Markdown reads ```code``` as an inline span, and `~~~x;` is an expression.
  if (language.find_first_of("`;") != std::string_view::npos) return std::nullopt;
  language.remove_prefix(std::min(language.find_first_not_of(kBlank), language.size()));

  Fence fence{.language = language.substr(0, language.find(' ')), .code_begin = offset};
  do {
    fence.code_end = offset;
    if (offset == text.size()) break;
    line = TakeLine(text, offset);
  } while (!line.starts_with(marks) || line.find_first_not_of(marks[0]) != std::string_view::npos);
  fence.end = offset;
  return fence;
}

}  // namespace mog::source
