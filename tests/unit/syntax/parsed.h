#pragma once

#include <string>
#include <string_view>

#include "compiler/mog/syntax/dump.h"
#include "compiler/mog/syntax/parser.h"

namespace mog::syntax {

inline constexpr uint32_t kNesting = 256;

// One file, parsed.
struct Parsed {
  explicit Parsed(std::string_view bytes) {
    tree = Parse(sources, sources.Add("main.mog", bytes), kNesting, found);
  }

  // "code@line", for each diagnostic.
  std::string Codes() const {
    std::string codes;
    for (const diagnostics::Diagnostic& diagnostic : found.Sorted()) {
      codes += codes.empty() ? "" : " ";
      codes += NameOf(diagnostic.code);
      codes += '@' + std::to_string(sources[0].LineOf(diagnostic.span.begin));
    }
    return codes;
  }

  // The tree on one line.
  std::string Shape() const {
    std::string shape;
    bool indenting = false;
    for (char c : Dump(*tree)) {
      if (c == '\n' || !indenting || c != ' ') shape += c == '\n' ? ' ' : c;
      indenting = c == '\n' || (indenting && c == ' ');
    }
    return shape.substr(0, shape.size() - 1);
  }

  source::SourceSet sources;
  diagnostics::Diagnostics found;
  std::unique_ptr<Tree> tree;
};

struct Fixed {
  std::string text;
  int rounds = 0;
};

// Applies safe fixes until there are none, or for so long that they cannot be converging.
inline Fixed FixAll(std::string text) {
  for (int rounds = 0;; ++rounds) {
    Parsed parsed(text);
    diagnostics::Repaired repaired = ApplySafeFixes(parsed.sources, parsed.found);
    if (repaired.applied.empty() || rounds == 20) return {text, rounds};
    text = repaired.texts[0];
  }
}

}  // namespace mog::syntax
