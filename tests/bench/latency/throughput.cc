// Every run needs a fresh confined process, so the rate at which the machine can make those is the
// bound. The clients share the machine with the daemon.

#include <fmt/format.h>

#include <thread>

#include "tests/bench/latency/sections.h"

namespace mog::bench {
namespace {

constexpr int kRounds = 3;
constexpr int kClientsPerCore = 4;
constexpr int kRunsPerClient = 400;

}  // namespace

double SustainedRate(const Served& daemon) {
  daemon.Run("print(1);", "1\n");
  const unsigned count = kClientsPerCore * std::thread::hardware_concurrency();
  const Clock::time_point start = Clock::now();
  {
    std::vector<std::jthread> clients;
    while (clients.size() < count) {
      clients.emplace_back([&] {
        for (int i = 0; i < kRunsPerClient; ++i) daemon.Run("print(1);", "1\n");
      });
    }
  }
  return count * kRunsPerClient * 1e6 / MicrosSince(start);
}

void Throughput(const Served& daemon) {
  const unsigned cores = std::thread::hardware_concurrency();
  std::vector<double> runs, alone, together;
  for (int round = 0; round < kRounds; ++round) {
    runs.push_back(SustainedRate(daemon));
    alone.push_back(Floor("fork 1"));
    together.push_back(Floor(fmt::format("fork {}", cores)));
  }
  const double rate = Percentile(runs, 50);
  fmt::print("| Sustained | A second | Cached runs / this |\n|---|---|---|\n");
  const auto row = [&](const std::string& name, const std::vector<double>& rates) {
    fmt::print("| {} | {:.0f} | {:.2f} |\n", name, Percentile(rates, 50),
               rate / Percentile(rates, 50));
  };
  row("Cached runs", runs);
  row("Fork, filter, exit and reap, one at a time", alone);
  row(fmt::format("The same on all {} cores", cores), together);
  fmt::print("\n");
}

}  // namespace mog::bench
