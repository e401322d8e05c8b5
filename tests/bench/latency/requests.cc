// Times four kinds of request from one client.
//
// Each is sent back to back, where a run also waits for its worker to be forked, and then at a
// quarter of the rate that the daemon can sustain. The kinds take turns in short blocks, so that a
// slow spell falls on all alike.

#include <fmt/format.h>

#include <chrono>
#include <functional>
#include <thread>
#include <vector>

#include "mog/v1/runner.pb.h"
#include "policy/text.h"
#include "tests/bench/latency/sections.h"

namespace mog::bench {
namespace {

using std::chrono::microseconds;

constexpr int kRounds = 20;
// Long enough for any thread to have gone to sleep.
constexpr std::chrono::milliseconds kRest{1200};
constexpr int kRests = 9;

struct Kind {
  const char* name;
  int block;
  std::function<void()> request;
  std::vector<double> micros;
};

void Measure(const std::string& title, std::vector<Kind> kinds, microseconds period) {
  // The first round only warms up.
  for (int round = 0; round <= kRounds; ++round) {
    for (Kind& kind : kinds) {
      for (int i = 0; i < kind.block; ++i) {
        const Clock::time_point start = Clock::now();
        kind.request();
        if (round > 0) kind.micros.push_back(MicrosSince(start));
        std::this_thread::sleep_until(start + period);
      }
    }
  }
  fmt::print("| {} | p50 (us) | p99 (us) | p50 / empty call | p99 / empty call's p50 |\n", title);
  fmt::print("|---|---|---|---|---|\n");
  const double floor = Percentile(kinds.front().micros, 50);
  for (Kind& kind : kinds) {
    const double p50 = Percentile(kind.micros, 50);
    const double p99 = Percentile(kind.micros, 99);
    fmt::print("| {} | {:.0f} | {:.0f} | {:.1f} | {:.1f} |\n", kind.name, p50, p99, p50 / floor,
               p99 / floor);
  }
  fmt::print("\n");
}

std::function<void()> InstanceCall(const Served& daemon) {
  v1::OpenInstanceRequest open;
  open.mutable_program()->set_source("n := 0; fn next() -> int { n = n + 1; return n; }");
  v1::OpenInstanceResponse opened;
  daemon.Call("/mog.v1.Runner/OpenInstance", open, opened);
  v1::CallInstanceRequest request;
  request.set_instance_id(opened.instance_id());
  request.set_function("next");
  return [&daemon, request, count = std::make_shared<int64_t>()] {
    v1::CallInstanceResponse response;
    daemon.Call("/mog.v1.Runner/CallInstance", request, response);
    Require(response.result().value().int_value() == ++*count, "an instance lost count");
  };
}

}  // namespace

void Requests(const Served& daemon) {
  const absl::StatusOr<std::string> script = policy::ReadFile(MOG_SCRIPT, 1 << 16);
  Require(script.ok(), "cannot read " MOG_SCRIPT);

  const auto empty = [&] { daemon.CallEmpty(); };
  const microseconds period(static_cast<int64_t>(4e6 / SustainedRate(daemon)));
  const auto cached = [&] { Require(daemon.Run("print(1);", "1\n"), "a run was not cached"); };
  int scripts = 0;
  const auto never_seen = [&] {
    const std::string number = std::to_string(++scripts);
    std::string source = *script;
    source.replace(source.find("NUMBER"), sizeof "NUMBER" - 1, number);
    const bool hit = daemon.Run(
        source,
        "ada: 49.50\nbob: 102.50\n4 of 8 wait; the best customer is BOB\nreport " + number + "\n");
    Require(!hit, "a new script was cached");
  };

  const std::vector<Kind> kinds = {{"Empty gRPC call", 50, empty},
                                   {"Instance call", 50, InstanceCall(daemon)},
                                   {"Cached run", 50, cached},
                                   {"Never-seen 50-line script", 15, never_seen}};
  Measure("Back to back", kinds, {});
  Measure(fmt::format("One every {} us", period.count()), kinds, period);

  std::vector<double> rested;
  for (int i = 0; i < kRests; ++i) {
    std::this_thread::sleep_for(kRest);
    const Clock::time_point start = Clock::now();
    cached();
    rested.push_back(MicrosSince(start));
  }
  fmt::print("After {} ms without a request, a cached run takes {:.0f} us.\n\n", kRest.count(),
             Percentile(rested, 50));
}

}  // namespace mog::bench
