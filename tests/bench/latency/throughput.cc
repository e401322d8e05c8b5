// Every run needs a fresh confined process, so the rate at which the machine can make those is the
// bound. The clients share the machine with the daemon, so gRPC's own work lowers it.

#include <fmt/format.h>

#include <functional>
#include <thread>

#include "tests/bench/latency/sections.h"

namespace mog::bench {
namespace {

constexpr int kRounds = 7;
constexpr int kClientsPerCore = 4;
constexpr int kRunsPerClient = 400;

double RateOf(const std::function<void()>& request) {
  request();
  const unsigned count = kClientsPerCore * std::thread::hardware_concurrency();
  const Clock::time_point start = Clock::now();
  {
    std::vector<std::jthread> clients;
    while (clients.size() < count) {
      clients.emplace_back([&] {
        for (int i = 0; i < kRunsPerClient; ++i) request();
      });
    }
  }
  return count * kRunsPerClient * 1e6 / MicrosSince(start);
}

}  // namespace

double SustainedRate(const Served& daemon) {
  return RateOf([&] { daemon.Run("print(1);", "1\n"); });
}

void Throughput(const Served& daemon) {
  const unsigned cores = std::thread::hardware_concurrency();
  std::vector<double> runs, empty, alone, together, working, both;
  for (int round = 0; round < kRounds; ++round) {
    runs.push_back(SustainedRate(daemon));
    alone.push_back(Floor("fork 1"));
    together.push_back(Floor(fmt::format("fork {}", cores)));
    empty.push_back(RateOf([&] { daemon.CallEmpty(); }));
    working.push_back(Floor(fmt::format("work {}", cores)));
    both.push_back(1 / (1 / working.back() + 1 / empty.back()));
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
  row("The same, if each process is handed code and answers", working);
  row("Empty gRPC calls", empty);
  row("One of each of the last two, by the sum of their costs", both);
  fmt::print("\n");
}

}  // namespace mog::bench
