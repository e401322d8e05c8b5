#include "runtime/library/csv_reader.h"

#include <algorithm>

#include "runtime/values/text.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

bool IsLineEnd(char byte) { return byte == '\n' || byte == '\r'; }

std::string_view SkipLineEnds(std::string_view text) {
  while (!text.empty() && IsLineEnd(text[0])) text.remove_prefix(1);
  return text;
}

// The most frequent outside quotes in the first row.
char GuessSeparator(std::string_view text) {
  std::array<size_t, kCsvSeparators.size()> counts{};
  bool quoted = false;
  bool may_open = true;
  for (const char byte : SkipLineEnds(text)) {
    if (!quoted && IsLineEnd(byte)) break;
    const size_t index = quoted ? std::string_view::npos : kCsvSeparators.find(byte);
    const bool toggles = byte == '"' && (quoted || may_open);
    if (toggles) quoted = !quoted;
    if (index != std::string_view::npos) ++counts[index];
    may_open = toggles || index != std::string_view::npos;
  }
  return kCsvSeparators[std::ranges::max_element(counts) - counts.begin()];
}

// Spreadsheets may name the separator on a line of its own, as in "sep=;".
bool NamesSeparator(std::string_view text) {
  return text.starts_with("sep=") && text.size() > 5 && IsLineEnd(text[5]) &&
         kCsvSeparators.find(text[4]) != std::string_view::npos;
}

}  // namespace

CsvReader::CsvReader(std::string_view text, char separator)
    : text_(WithoutByteOrderMark(text)),
      rest_(text_.substr(NamesSeparator(text_) ? 5 : 0)),
      separator_(NamesSeparator(text_) ? text_[4]
                 : separator != 0      ? separator
                                       : GuessSeparator(text_)) {
  for (const unsigned char byte : {separator_, '\n', '\r'}) ends_cell_[byte] = true;
}

bool CsvReader::NextRow() {
  rest_ = SkipLineEnds(rest_);
  if (rest_.empty()) return false;
  row_start_ = text_.size() - rest_.size();
  cells_.Truncate(0);
  while (true) {
    cells_.Push(rest_.starts_with('"') ? ReadQuoted() : ReadUnquoted());
    if (!rest_.starts_with(separator_)) return !has_open_quote_;
    rest_.remove_prefix(1);
  }
}

size_t CsvReader::CountLine(size_t row_start) const {
  size_t line = 1;
  for (size_t offset = 0; offset < row_start; ++offset) {
    if (text_[offset] == '\n' || (text_[offset] == '\r' && text_[offset + 1] != '\n')) ++line;
  }
  return line;
}

std::string_view CsvReader::ReadUnquoted() {
  size_t size = 0;
  while (size < rest_.size() && !ends_cell_[static_cast<unsigned char>(rest_[size])]) ++size;
  const std::string_view cell(rest_.data(), size);
  rest_.remove_prefix(size);
  return cell;
}

// Text after the closing quote is kept as part of the cell.
std::string_view CsvReader::ReadQuoted() {
  Buffer cell;
  while (true) {
    const size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) {
      has_open_quote_ = true;
      return rest_ = {};
    }
    const std::string_view part = rest_.substr(1, close - 1);
    rest_.remove_prefix(close + 1);
    if (rest_.starts_with('"')) {
      cell << part << '"';
      continue;
    }
    const std::string_view trailing = ReadUnquoted();
    if (cell.size() == 0 && trailing.empty()) return part;
    return View((cell << part << trailing).Finish());
  }
}

}  // namespace mog::runtime
