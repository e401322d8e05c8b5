#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "mog/v1/manifest.pb.h"
#include "policy/status.h"
#include "policy/units.h"

namespace mog::policy {

// One row of the table of limits, from which names, defaults and checks all derive.
struct Limit {
  // As in `--limit`, configuration files and `Error.limit`.
  std::string_view name;
  // The field of v1::Limits.
  std::string_view field;
  Unit unit;
  uint64_t standard;
  // The operator's ceiling, unless configured.
  uint64_t ceiling;
  // What no configuration can exceed.
  uint64_t maximum;
  bool (v1::Limits::*has)() const;
  uint64_t (v1::Limits::*get)() const;
  void (v1::Limits::*set)(uint64_t);
};

std::span<const Limit> AllLimits();

// Each has every field set.
v1::Limits DefaultLimits();
v1::Limits DefaultCeilings();
v1::Limits MaximumLimits();

// Sets one limit from text, as in ("memory", "64MB").
absl::Status SetLimit(v1::Limits& limits, std::string_view name, std::string_view amount);

// What a run gets: every field set, from `asked` or else `defaults`. Refuses one above its ceiling.
absl::StatusOr<v1::Limits> ResolveLimits(const v1::Limits& asked, const v1::Limits& defaults,
                                         const v1::Limits& ceilings);

// For messages: "the memory limit of 64MB".
std::string DescribeLimit(const v1::Limits& limits, std::string_view name);

}  // namespace mog::policy
