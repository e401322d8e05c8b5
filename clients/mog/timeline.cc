#include "clients/mog/timeline.h"

#include <algorithm>
#include <vector>

#include "policy/text.h"

namespace mog::cli {
namespace {

constexpr size_t kLeastLabel = 16;
constexpr size_t kLeastBar = 10;
// Two times, an outcome, the bar's ends and the spaces between.
constexpr size_t kFixedColumns = 34;

std::string Duration(uint64_t micros) {
  const auto amount = static_cast<double>(micros);
  if (micros < 1'000'000) return fmt::format("{:.1f}ms", amount / 1e3);
  if (micros < 1'000'000'000) return fmt::format("{:.2f}s", amount / 1e6);
  return fmt::format("{:.1f}h", amount / 3.6e9);
}

std::string Bar(const v1::CallSpan& span, uint64_t total_us, size_t width) {
  const auto column = [&](uint64_t micros) {
    return std::min(width - 1, static_cast<size_t>(static_cast<double>(micros) /
                                                   static_cast<double>(total_us) * width));
  };
  const size_t first = column(span.start_us());
  const size_t last = std::max(first, column(span.end_us()));
  std::string bar(first, ' ');
  for (size_t filled = first; filled <= last; ++filled) bar += span.outcome() == "ok" ? "█" : "░";
  return bar.append(width - 1 - last, ' ');
}

}  // namespace

std::string DrawTimeline(const google::protobuf::RepeatedPtrField<v1::CallSpan>& spans,
                         size_t columns) {
  if (spans.empty()) return "The run made no calls.\n";
  const size_t room = std::max(columns, kFixedColumns + kLeastLabel + kLeastBar) - kFixedColumns;
  const size_t most_label = room * 3 / 5;
  std::vector<std::string> labels;
  size_t label_width = sizeof "CALL";
  uint64_t total_us = 1;
  for (const v1::CallSpan& span : spans) {
    // A call that touches nothing in particular has its capability for a target.
    const bool says_more =
        !span.target().empty() && !span.function().starts_with(span.target() + ".");
    const std::string label =
        policy::Printable(says_more ? span.function() + " " + span.target() : span.function());
    labels.push_back(label.size() <= most_label ? label : policy::Excerpt(label, most_label - 3));
    label_width = std::max(label_width, labels.back().size());
    total_us = std::max(total_us, span.end_us());
  }

  const size_t bar_width = room - label_width;
  std::string text = fmt::format("{:<{}} {:>9} {:>9}  0{:>{}}\n", "CALL", label_width, "START",
                                 "TOOK", Duration(total_us), bar_width + 1);
  for (int index = 0; index < spans.size(); ++index) {
    const v1::CallSpan& span = spans[index];
    text += fmt::format("{:<{}} {:>9} {:>9}  |{}| {}\n", labels[index], label_width,
                        Duration(span.start_us()), Duration(span.end_us() - span.start_us()),
                        Bar(span, total_us, bar_width), policy::Printable(span.outcome()));
  }
  return text;
}

}  // namespace mog::cli
