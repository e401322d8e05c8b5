#pragma once

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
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

// The most diagnostics that a reader is shown.
inline constexpr size_t kMaxShown = 100;
// The most that are kept for their safe fix, which is as many as one round of repair applies.
inline constexpr size_t kMaxRepairs = 20'000;

// Collects the diagnostics of one compilation. It drops one that repeats the code and span of an
// earlier one, and keeps a bounded number.
class Diagnostics {
 public:
  struct Mark {
    size_t kept = 0;
    size_t unfixable_errors = 0;
    size_t unfixable_warnings = 0;
    bool has_errors = false;
  };

  void Report(Code code, source::Span span, std::string message, std::vector<Fix> fixes = {});

  // Rewind takes back what was reported after the mark.
  Mark mark() const { return now_; }
  void Rewind(Mark mark);

  // Counts the errors that were dropped too.
  bool has_errors() const { return now_.has_errors; }
  // At most kMaxShown, in order of file and position. If there are more, errors are preferred to
  // warnings, and those that need the reader to those that have a safe fix.
  std::vector<Diagnostic> Sorted() const;
  // All that were kept, in the order of reporting.
  const std::vector<Diagnostic>& kept() const { return kept_; }

 private:
  using Key = std::tuple<source::FileId, uint32_t, uint32_t, Code>;
  static Key KeyOf(Code code, source::Span span) { return {span.file, span.begin, span.end, code}; }

  std::vector<Diagnostic> kept_;
  std::set<Key> seen_;
  Mark now_;
};

// The fix that may be applied unasked, or null.
const Fix* SafeFix(const std::vector<Fix>& fixes);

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

// Applies each diagnostic's safe fix, shown or not, leaving for another round any that overlaps an
// earlier one.
Repaired ApplySafeFixes(const source::SourceSet& sources, const Diagnostics& found);

}  // namespace mog::diagnostics
