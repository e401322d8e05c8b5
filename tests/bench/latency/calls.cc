// A capability call that the daemon answers itself: decided, journaled and audited like any other.

#include <fmt/format.h>

#include "tests/bench/latency/sections.h"

namespace mog::bench {
namespace {

constexpr int kRounds = 21;
constexpr int kMany = 10'000;
constexpr int kFew = kMany / 10;

// The whole request, in microseconds.
double Time(const Served& daemon, int calls) {
  const std::string source = fmt::format(
      "requires process; n := 0; for i in 0..{} {{ if process.timestamp() > 0 {{ n = n + 1; }} }} "
      "print(n);",
      calls);
  const Clock::time_point start = Clock::now();
  daemon.Run(source, fmt::format("{}\n", calls), "process");
  return MicrosSince(start);
}

}  // namespace

void Calls(const Served& daemon) {
  std::vector<double> many, few, bare;
  // The first round only warms up.
  for (int round = 0; round <= kRounds; ++round) {
    if (round == 1) many = few = bare = {};
    many.push_back(Time(daemon, kMany));
    few.push_back(Time(daemon, kFew));
    bare.push_back(Floor("socket"));
  }
  const double call = Percentile(many, 50) / kMany;
  const double trip = Percentile(bare, 50);
  fmt::print("| Calls | Time (us) | Ratio |\n|---|---|---|\n");
  fmt::print("| Bare socket round trip | {:.1f} | |\n", trip);
  fmt::print("| `process.timestamp()` | {:.1f} | {:.2f} |\n", call, call / trip);
  fmt::print("| A run of {} calls | {:.0f} | |\n", kFew, Percentile(few, 50));
  fmt::print("| A run of {} calls | {:.0f} | {:.1f} |\n\n", kMany, Percentile(many, 50),
             Percentile(many, 50) / Percentile(few, 50));
}

}  // namespace mog::bench
