#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/diagnostics/codes.h"
#include "compiler/source/source_set.h"
#include "compiler/source/span.h"

namespace mog::diagnostics {

struct Edit {
  source::Span span;
  std::string text;
};

struct Fix {
  std::string description;
  std::vector<Edit> edits;
  // Whether it is the only reasonable reading, and so may be applied unasked.
  bool safe = false;
};

struct Diagnostic {
  Code code;
  source::Span span;
  std::string message;
  std::vector<Fix> fixes;
};

// Collects the diagnostics of one compilation. It drops one that repeats the code and span of an
// earlier one, and keeps a bounded number. It can be copied, to take back what came after.
class Diagnostics {
 public:
  void Report(Code code, source::Span span, std::string message, std::vector<Fix> fixes = {});

  // Counts the errors that were dropped too.
  bool has_errors() const { return has_errors_; }
  // In order of file and position.
  std::vector<Diagnostic> Sorted() const;

 private:
  std::vector<Diagnostic> reported_;
  bool has_errors_ = false;
};

// The line that `span` starts on, cut down if it is long, and under it a line of carets.
std::string Excerpt(const source::SourceSet& sources, source::Span span);

// "; did you mean `a` or `b`?" for the few candidates nearest to `name`, or "" if none is near.
std::string SuggestNearest(std::string_view name, const std::vector<std::string_view>& candidates);

struct Repaired {
  // The new text of every file, by FileId.
  std::vector<std::string> texts;
  // The diagnostics whose fix was applied.
  std::vector<Diagnostic> applied;
};

// Applies each diagnostic's safe fix, leaving for another round any that overlaps an earlier one.
Repaired ApplySafeFixes(const source::SourceSet& sources, const std::vector<Diagnostic>& found);

}  // namespace mog::diagnostics
