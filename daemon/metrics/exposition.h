// Prometheus's text format, version 0.0.4.

#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace mog::metrics {

struct Histogram {
  // A cached run takes a few of the first, and a call to a model may take the last.
  static constexpr std::array<uint64_t, 19> kBoundsUs = {
      50,        100,       250,        500,        1'000,      2'500,   5'000,
      10'000,    25'000,    50'000,     100'000,    250'000,    500'000, 1'000'000,
      2'500'000, 5'000'000, 10'000'000, 30'000'000, 120'000'000};

  void Observe(uint64_t micros);

  // Not cumulative. The last is for what passes every bound.
  std::array<uint64_t, kBoundsUs.size() + 1> counts{};
  uint64_t sum_us = 0;
};

// `name="value"`. Several are joined with commas.
std::string Label(std::string_view name, std::string_view value);

class Exposition {
 public:
  // Each starts a family, to which the following samples belong.
  Exposition& Counter(std::string_view name, std::string_view help);
  Exposition& Gauge(std::string_view name, std::string_view help);
  Exposition& Seconds(std::string_view name, std::string_view help);

  Exposition& Add(double value, std::string_view labels = "");
  Exposition& Add(const Histogram& histogram, std::string_view labels);

  std::string Take() { return std::move(text_); }

 private:
  Exposition& Family(std::string_view name, std::string_view type, std::string_view help);
  void Line(std::string_view suffix, std::string_view labels, double value);

  std::string text_;
  std::string_view name_;
};

}  // namespace mog::metrics
