#include <algorithm>
#include <array>
#include <utility>

#include "compiler/diagnostics/diagnostics.h"

namespace mog::diagnostics {
namespace {

constexpr size_t kMaxSuggestions = 3;
constexpr size_t kMaxNameBytes = 48;
// Bounds the work for each unknown name in a script that declares very many.
constexpr size_t kMaxCompared = 2000;

// Drops case and underscores, so that `startsWith` is `starts_with`.
std::string Fold(std::string_view name) {
  std::string folded;
  for (char c : name) {
    if (c != '_') folded += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return folded;
}

// Counts insertions, deletions, substitutions and swaps of neighbours.
size_t Distance(std::string_view a, std::string_view b) {
  std::array<std::array<uint8_t, kMaxNameBytes + 1>, kMaxNameBytes + 1> cost;
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      int best = std::min(cost[i - 1][j], cost[i][j - 1]) + 1;
      best = std::min(best, cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        best = std::min(best, cost[i - 2][j - 2] + 1);
      }
      cost[i][j] = best;
    }
  }
  return cost[a.size()][b.size()];
}

// As `count` is of `word_count`.
bool IsAffix(std::string_view part, std::string_view whole) {
  return part.size() >= 3 && part.size() * 3 >= whole.size() &&
         (whole.starts_with(part) || whole.ends_with(part));
}

}  // namespace

std::string SuggestNearest(std::string_view name, const std::vector<std::string_view>& candidates) {
  if (name.size() > kMaxNameBytes) return "";
  std::string wanted = Fold(name);
  size_t tolerance = (wanted.size() + 1) / 3;
  std::vector<std::pair<size_t, std::string_view>> near;
  for (size_t i = 0; i < std::min(candidates.size(), kMaxCompared); ++i) {
    std::string_view candidate = candidates[i];
    if (candidate == name || candidate.size() > kMaxNameBytes) continue;
    std::string folded = Fold(candidate);
    size_t distance = Distance(wanted, folded);
    if (distance <= tolerance || IsAffix(wanted, folded) || IsAffix(folded, wanted)) {
      near.emplace_back(distance, candidate);
    }
  }
  if (near.empty()) return "";
  std::ranges::sort(near);
  near.erase(std::unique(near.begin(), near.end()), near.end());
  size_t best = near[0].first;
  std::erase_if(near, [&](const auto& entry) { return entry.first > best + 1; });
  near.resize(std::min(near.size(), kMaxSuggestions));

  std::string text = "; did you mean ";
  for (size_t i = 0; i < near.size(); ++i) {
    if (i > 0) text += i + 1 == near.size() ? " or " : ", ";
    text += '`';
    text += near[i].second;
    text += '`';
  }
  return text + '?';
}

}  // namespace mog::diagnostics
