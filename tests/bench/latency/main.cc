// Times three requests to one daemon from one client, and checks every answer.
//
// Each is sent back to back, where a run also waits for its worker to be forked, and then with a
// pause before it, as when the daemon is not at full load. The kinds take turns in short blocks, so
// that a slow spell falls on all alike.

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <thread>
#include <vector>

#include "mog/v1/runner.pb.h"
#include "policy/text.h"
#include "tests/bench/latency/served.h"

namespace mog::bench {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

constexpr int kRounds = 20;
constexpr microseconds kPause{2000};

struct Kind {
  const char* name;
  int block;
  std::function<void()> request;
  std::vector<double> micros;

  double Percentile(size_t percent) {
    std::ranges::sort(micros);
    return micros[micros.size() * percent / 100];
  }
};

v1::RunResult Run(const Served& daemon, std::string source) {
  v1::RunRequest request;
  request.mutable_program()->set_source(std::move(source));
  v1::RunResponse response;
  daemon.Call("/mog.v1.Runner/Run", request, response);
  return std::move(*response.mutable_result());
}

void Expect(const v1::RunResult& result, const std::string& output, bool cache_hit) {
  if (result.stdout() == output && result.cache_hit() == cache_hit) return;
  Require(false, "a run went wrong:\n" + result.DebugString());
}

void Measure(const char* title, std::vector<Kind> kinds, microseconds pause) {
  // The first round only warms up.
  for (int round = 0; round <= kRounds; ++round) {
    for (Kind& kind : kinds) {
      for (int i = 0; i < kind.block; ++i) {
        std::this_thread::sleep_for(pause);
        const Clock::time_point start = Clock::now();
        kind.request();
        const std::chrono::duration<double, std::micro> took = Clock::now() - start;
        if (round > 0) kind.micros.push_back(took.count());
      }
    }
  }
  fmt::print("| {} | p50 (us) | p99 (us) | p50 / empty call | p99 / empty call's p50 |\n", title);
  fmt::print("|---|---|---|---|---|\n");
  const double floor = kinds.front().Percentile(50);
  for (Kind& kind : kinds) {
    const double p50 = kind.Percentile(50);
    const double p99 = kind.Percentile(99);
    fmt::print("| {} | {:.0f} | {:.0f} | {:.1f} | {:.1f} |\n", kind.name, p50, p99, p50 / floor,
               p99 / floor);
  }
  fmt::print("\n");
}

int Main() {
  const absl::StatusOr<std::string> script = policy::ReadFile(MOG_SCRIPT, 1 << 16);
  Require(script.ok(), "cannot read " MOG_SCRIPT);
  const Served daemon;

  const auto empty = [&] {
    v1::Null nothing;
    daemon.Call("/grpc.health.v1.Health/Check", v1::Null(), nothing);
  };
  Expect(Run(daemon, "print(1);"), "1\n", false);
  const auto cached = [&] { Expect(Run(daemon, "print(1);"), "1\n", true); };
  int scripts = 0;
  const auto never_seen = [&] {
    const std::string number = std::to_string(++scripts);
    std::string source = *script;
    source.replace(source.find("NUMBER"), sizeof "NUMBER" - 1, number);
    Expect(
        Run(daemon, std::move(source)),
        "ada: 49.50\nbob: 102.50\n4 of 8 wait; the best customer is BOB\nreport " + number + "\n",
        false);
  };

  const std::vector<Kind> kinds = {{"Empty gRPC call", 50, empty},
                                   {"Cached run", 50, cached},
                                   {"Never-seen 50-line script", 15, never_seen}};
  Measure("Back to back", kinds, {});
  Measure("2 ms apart", kinds, kPause);
  return 0;
}

}  // namespace
}  // namespace mog::bench

int main() { return mog::bench::Main(); }
