#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "runtime/heap/vector.h"

namespace mog::runtime {

inline constexpr std::string_view kCsvSeparators = ",;\t";

// Splits CSV text into rows of cells. Empty lines are skipped.
class CsvReader {
 public:
  // Without a `separator`, the first row decides.
  explicit CsvReader(std::string_view text, char separator = 0);

  // False at the end, or if a quote is never closed.
  bool NextRow();

  // These lie in the text or on the heap.
  const Vector<std::string_view, 16>& cells() const { return cells_; }

  char separator() const { return separator_; }
  bool has_open_quote() const { return has_open_quote_; }

  size_t row_start() const { return row_start_; }
  // The line on which a row starts. It is counted afresh, so this is for errors only.
  size_t CountLine(size_t row_start) const;
  size_t CountLine() const { return CountLine(row_start_); }

 private:
  std::string_view ReadUnquoted();
  std::string_view ReadQuoted();

  std::string_view text_;
  std::string_view rest_;
  size_t row_start_ = 0;
  char separator_;
  bool has_open_quote_ = false;
  std::array<bool, 256> ends_cell_{};
  Vector<std::string_view, 16> cells_;
};

}  // namespace mog::runtime
