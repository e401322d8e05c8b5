#include <algorithm>
#include <iterator>
#include <map>

#include "compiler/diagnostics/diagnostics.h"

namespace mog::diagnostics {
namespace {

// The edits accepted for one file, by where they begin. Those of one fix may share a position, and
// then keep their order.
using Accepted = std::multimap<uint32_t, const Edit*>;

// Edits that merely touch collide too, since their order would matter.
bool Collides(const Accepted& accepted, source::Span span) {
  auto after = accepted.upper_bound(span.end);
  return after != accepted.begin() && std::prev(after)->second->span.end >= span.begin;
}

std::string Apply(std::string_view text, const Accepted& accepted) {
  std::string result;
  uint32_t copied = 0;
  for (const auto& [begin, edit] : accepted) {
    if (begin > copied) result += text.substr(copied, begin - copied);
    result += edit->text;
    copied = std::max(copied, edit->span.end);
  }
  return result += text.substr(copied);
}

}  // namespace

Repaired ApplySafeFixes(const source::SourceSet& sources, const Diagnostics& found) {
  Repaired repaired;
  std::vector<Accepted> accepted(sources.size());
  for (const Diagnostic& diagnostic : found.kept()) {
    const Fix* fix = SafeFix(diagnostic.fixes);
    auto collides = [&](const Edit& edit) { return Collides(accepted[edit.span.file], edit.span); };
    if (fix == nullptr || std::ranges::any_of(fix->edits, collides)) continue;
    for (const Edit& edit : fix->edits) accepted[edit.span.file].emplace(edit.span.begin, &edit);
    repaired.applied.push_back(diagnostic);
  }
  std::ranges::sort(repaired.applied, {}, [](const Diagnostic& diagnostic) {
    return std::tuple(diagnostic.span.file, diagnostic.span.begin, diagnostic.code);
  });
  for (source::FileId file = 0; file < sources.size(); ++file) {
    repaired.texts.push_back(Apply(sources[file].text(), accepted[file]));
  }
  return repaired;
}

}  // namespace mog::diagnostics
