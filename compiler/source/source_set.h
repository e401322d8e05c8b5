#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/source/encoding.h"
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
  std::string_view text() const { return decoded_.text; }
  // Empty, or why the file could not be decoded, and where in text().
  const std::string& decode_error() const { return decoded_.error; }
  uint32_t decode_error_offset() const { return decoded_.error_offset; }
  // How the file was saved, so that new text can be saved in the same way.
  SavedForm saved_form() const { return decoded_.form; }

  // Both take logarithmic time, however long the line.
  uint32_t LineOf(uint32_t offset) const;
  Position PositionOf(uint32_t offset) const;
  // Without its line end.
  std::string_view Line(uint32_t line) const;

 private:
  uint32_t CodePointsBefore(uint32_t offset) const;

  std::string path_;
  Decoded decoded_;
  std::vector<uint32_t> line_starts_;
  // For each stride of bytes, the number of code points before it and the line on which it starts.
  std::vector<uint32_t> stride_counts_;
  std::vector<uint32_t> stride_lines_;
};

// The files of one program. Their text never moves, so trees may point into it.
class SourceSet {
 public:
  FileId Add(std::string path, std::string_view bytes) {
    files_.emplace_back(std::move(path), bytes);
    return size() - 1;
  }

  void Add(SourceFile file) { files_.push_back(std::move(file)); }

  FileId size() const { return static_cast<FileId>(files_.size()); }
  const SourceFile& operator[](FileId id) const { return files_[id]; }

  std::string_view Text(Span span) const {
    return files_[span.file].text().substr(span.begin, span.end - span.begin);
  }

 private:
  std::deque<SourceFile> files_;
};

}  // namespace mog::source
