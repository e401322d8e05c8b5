#pragma once

#include <cstdint>

namespace mog::source {

// An index into a SourceSet.
using FileId = uint32_t;

// A half-open range of bytes in a file's decoded text.
struct Span {
  FileId file = 0;
  uint32_t begin = 0;
  uint32_t end = 0;

  Span Start() const { return {file, begin, begin}; }
  Span End() const { return {file, end, end}; }
  Span To(Span last) const { return {file, begin, last.end}; }

  bool operator==(const Span&) const = default;
};

}  // namespace mog::source
