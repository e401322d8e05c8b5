#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "tests/bench/latency/served.h"

namespace mog::bench {

using Clock = std::chrono::steady_clock;

// Each prints a table, and is defined in the file of its name.
void Requests(const Served& daemon);
void Throughput(const Served& daemon);
void Calls(const Served& daemon);

// Cached runs a second, from as many clients as keep the daemon busy.
double SustainedRate(const Served& daemon);

double MicrosSince(Clock::time_point start);
double Percentile(std::vector<double> figures, size_t percent);
// What bench_floors prints.
double Floor(const std::string& arguments);

}  // namespace mog::bench
