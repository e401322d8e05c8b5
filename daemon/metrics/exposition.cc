#include "daemon/metrics/exposition.h"

#include <fmt/format.h>

#include <algorithm>

namespace mog::metrics {

void Histogram::Observe(uint64_t micros) {
  ++counts[std::ranges::lower_bound(kBoundsUs, micros) - kBoundsUs.begin()];
  sum_us += micros;
}

std::string Label(std::string_view name, std::string_view value) {
  std::string label = fmt::format("{}=\"", name);
  for (const char c : value) {
    if (c == '\\' || c == '"' || c == '\n') label += '\\';
    label += c == '\n' ? 'n' : c;
  }
  return label + '"';
}

Exposition& Exposition::Counter(std::string_view name, std::string_view help) {
  return Family(name, "counter", help);
}

Exposition& Exposition::Gauge(std::string_view name, std::string_view help) {
  return Family(name, "gauge", help);
}

Exposition& Exposition::Seconds(std::string_view name, std::string_view help) {
  return Family(name, "histogram", help);
}

Exposition& Exposition::Add(double value, std::string_view labels) {
  Line("", labels, value);
  return *this;
}

Exposition& Exposition::Add(const Histogram& histogram, std::string_view labels) {
  uint64_t count = 0;
  for (size_t i = 0; i < histogram.counts.size(); ++i) {
    count += histogram.counts[i];
    const std::string bound =
        i < Histogram::kBoundsUs.size() ? fmt::to_string(Histogram::kBoundsUs[i] / 1e6) : "+Inf";
    Line("_bucket", fmt::format("{},{}", labels, Label("le", bound)), count);
  }
  Line("_sum", labels, histogram.sum_us / 1e6);
  Line("_count", labels, count);
  return *this;
}

Exposition& Exposition::Family(std::string_view name, std::string_view type,
                               std::string_view help) {
  name_ = name;
  text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
  return *this;
}

void Exposition::Line(std::string_view suffix, std::string_view labels, double value) {
  text_ += labels.empty() ? fmt::format("{}{} {}\n", name_, suffix, value)
                          : fmt::format("{}{}{{{}}} {}\n", name_, suffix, labels, value);
}

}  // namespace mog::metrics
