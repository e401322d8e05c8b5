#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "runtime/heap/vector.h"

namespace mog::runtime {

// Splits CSV text into rows of cells. The first row decides between comma, semicolon and tab.
// Empty lines are skipped.
class CsvReader {
 public:
  explicit CsvReader(std::string_view text);

  // False at the end, or if a quote is never closed.
  bool NextRow();

  // These lie in the text or on the heap.
  const Vector<std::string_view, 16>& cells() const { return cells_; }

  char separator() const { return separator_; }
  bool has_open_quote() const { return has_open_quote_; }

  // The line on which the current row starts. It is counted afresh, so this is for errors only.
  size_t CountLine() const;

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
