// Measures one daemon as shipped, beside what the machine and gRPC cost alone, and checks every
// answer. Its arguments name the sections to run: requests, throughput and calls. The default is
// all.

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <string_view>

#include "tests/bench/latency/sections.h"

namespace mog::bench {

double MicrosSince(Clock::time_point start) {
  return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

double Percentile(std::vector<double> figures, size_t percent) {
  std::ranges::sort(figures);
  return figures[figures.size() * percent / 100];
}

double Floor(const std::string& arguments) {
  FILE* output = popen(fmt::format("'{}' {}", MOG_FLOORS, arguments).c_str(), "r");
  double figure = 0;
  const bool read = fscanf(output, "%lf", &figure) == 1;
  Require(pclose(output) == 0 && read, "bench_floors failed");
  return figure;
}

}  // namespace mog::bench

int main(int argc, char** argv) {
  namespace bench = mog::bench;
  const auto wanted = [&](std::string_view name) {
    return argc == 1 || std::count(argv + 1, argv + argc, name) > 0;
  };
  const bench::Served daemon;
  if (wanted("requests")) bench::Requests(daemon);
  if (wanted("throughput")) bench::Throughput(daemon);
  if (wanted("calls")) bench::Calls(daemon);
}
