#include "compiler/source/source_set.h"

#include <algorithm>
#include <utility>

namespace mog::source {
namespace {

constexpr uint32_t kStride = 128;

uint32_t CountCodePoints(std::string_view text) {
  return text.size() - std::ranges::count_if(text, [](char c) { return IsContinuationByte(c); });
}

}  // namespace

SourceFile::SourceFile(std::string path, std::string_view bytes)
    : path_(std::move(path)), decoded_(Decode(bytes)), line_starts_{0} {
  std::string_view all = text();
  for (size_t end = all.find('\n'); end != std::string_view::npos; end = all.find('\n', end + 1)) {
    line_starts_.push_back(end + 1);
  }
  uint32_t count = 0;
  for (size_t at = 0; at <= all.size(); at += kStride) {
    stride_counts_.push_back(count);
    stride_lines_.push_back(std::ranges::upper_bound(line_starts_, at) - line_starts_.begin());
    count += CountCodePoints(all.substr(at, kStride));
  }
}

uint32_t SourceFile::LineOf(uint32_t offset) const {
  uint32_t line = stride_lines_[std::min<size_t>(offset, text().size()) / kStride];
  while (line < line_starts_.size() && line_starts_[line] <= offset) ++line;
  return line;
}

Position SourceFile::PositionOf(uint32_t offset) const {
  offset = std::min<size_t>(offset, text().size());
  uint32_t line = LineOf(offset);
  return {line, CodePointsBefore(offset) - CodePointsBefore(line_starts_[line - 1]) + 1};
}

std::string_view SourceFile::Line(uint32_t line) const {
  uint32_t begin = line_starts_[line - 1];
  size_t end = line < line_starts_.size() ? line_starts_[line] - 1 : text().size();
  return text().substr(begin, end - begin);
}

uint32_t SourceFile::CodePointsBefore(uint32_t offset) const {
  uint32_t rest = offset % kStride;
  return stride_counts_[offset / kStride] + CountCodePoints(text().substr(offset - rest, rest));
}

}  // namespace mog::source
