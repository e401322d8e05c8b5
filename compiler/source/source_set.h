#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/source/span.h"

namespace mog::source {

// Both start at 1. Columns count code points.
struct Position {
  uint32_t line = 1;
  uint32_t column = 1;
};

class SourceFile {
 public:
  // Decodes a file as it was saved: UTF-8 with or without a byte-order mark, or UTF-16 with one,
  // with any line ends.
  SourceFile(std::string path, std::string_view bytes);

  const std::string& path() const { return path_; }
  // Valid UTF-8 with LF line ends and no mark. Bytes that could not be decoded are U+FFFD.
  std::string_view text() const { return text_; }
  // Empty, or why the file could not be decoded, and where in text().
  const std::string& decode_error() const { return decode_error_; }
  uint32_t decode_error_offset() const { return decode_error_offset_; }

  // Takes logarithmic time.
  uint32_t LineOf(uint32_t offset) const;
  Position PositionOf(uint32_t offset) const;
  // Without its line end.
  std::string_view Line(uint32_t line) const;

 private:
  std::string path_;
  std::string text_;
  std::string decode_error_;
  uint32_t decode_error_offset_ = 0;
  std::vector<uint32_t> line_starts_;
};

// The files of one program. Their text never moves, so trees may point into it.
class SourceSet {
 public:
  FileId Add(std::string path, std::string_view bytes) {
    files_.emplace_back(std::move(path), bytes);
    return size() - 1;
  }

  FileId size() const { return static_cast<FileId>(files_.size()); }
  const SourceFile& operator[](FileId id) const { return files_[id]; }

  std::string_view Text(Span span) const {
    return files_[span.file].text().substr(span.begin, span.end - span.begin);
  }

 private:
  std::deque<SourceFile> files_;
};

}  // namespace mog::source
