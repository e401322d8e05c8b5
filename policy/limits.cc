#include "policy/limits.h"

#include "policy/text.h"

namespace mog::policy {
namespace {

constexpr uint64_t kMb = 1 << 20;
constexpr uint64_t kGb = 1 << 30;
constexpr uint64_t kSecond = 1000;
constexpr uint64_t kMonth = kSecond * 3600 * 24 * 30;

#define MOG_LIMIT(name, field, unit, standard, ceiling, maximum)                    \
  Limit {                                                                           \
    name, #field, Unit::unit, standard, ceiling, maximum, &v1::Limits::has_##field, \
        &v1::Limits::field, &v1::Limits::set_##field                                \
  }

// What travels in one message stays well below protobuf's 2 GB.
constexpr Limit kLimits[] = {
    MOG_LIMIT("memory", memory_bytes, kBytes, 512 * kMb, 4 * kGb, 64 * kGb),
    MOG_LIMIT("cpu", cpu_ms, kMilliseconds, 30 * kSecond, 300 * kSecond, kMonth),
    MOG_LIMIT("wall", wall_ms, kMilliseconds, 120 * kSecond, 900 * kSecond, kMonth),
    MOG_LIMIT("tensor", tensor_bytes, kBytes, kGb, 4 * kGb, 64 * kGb),
    MOG_LIMIT("tasks", tasks, kCount, 10'000, 20'000, 1'000'000),
    MOG_LIMIT("calls", calls, kCount, 10'000, 1'000'000, 1'000'000'000),
    MOG_LIMIT("call_bytes", call_bytes, kBytes, 64 * kMb, 256 * kMb, kGb),
    MOG_LIMIT("output", output_bytes, kBytes, kMb, 64 * kMb, 512 * kMb),
    MOG_LIMIT("source", source_bytes, kBytes, 4 * kMb, 16 * kMb, 64 * kMb),
    MOG_LIMIT("nesting", nesting, kCount, 256, 256, 256),
};

#undef MOG_LIMIT

v1::Limits Column(uint64_t Limit::* column) {
  v1::Limits limits;
  for (const Limit& limit : kLimits) {
    (limits.*limit.set)(limit.*column);
  }
  return limits;
}

const Limit* FindLimit(std::string_view name) {
  for (const Limit& limit : kLimits) {
    if (limit.name == name) {
      return &limit;
    }
  }
  return nullptr;
}

}  // namespace

std::span<const Limit> AllLimits() { return kLimits; }

v1::Limits DefaultLimits() { return Column(&Limit::standard); }

v1::Limits DefaultCeilings() { return Column(&Limit::ceiling); }

v1::Limits MaximumLimits() { return Column(&Limit::maximum); }

absl::Status SetLimit(v1::Limits& limits, std::string_view name, std::string_view amount) {
  const Limit* limit = FindLimit(name);
  if (limit == nullptr) {
    std::string names;
    for (const Limit& known : kLimits) {
      names.append(names.empty() ? "" : ", ").append(known.name);
    }
    return Invalid("there is no limit \"{}\"; the limits are {}", Excerpt(name), names);
  }
  const absl::StatusOr<uint64_t> parsed = ParseAmount(amount, limit->unit);
  MOG_RETURN_IF_ERROR(Within(name, parsed.status()));
  (limits.*limit->set)(*parsed);
  return absl::OkStatus();
}

absl::StatusOr<v1::Limits> ResolveLimits(const v1::Limits& asked, const v1::Limits& defaults,
                                         const v1::Limits& ceilings) {
  v1::Limits limits;
  for (const Limit& limit : kLimits) {
    const uint64_t amount = (((asked.*limit.has)() ? asked : defaults).*limit.get)();
    const uint64_t ceiling = (ceilings.*limit.get)();
    if (amount > ceiling) {
      return Invalid("the {} limit of {} is above this daemon's ceiling of {}", limit.name,
                     FormatAmount(amount, limit.unit), FormatAmount(ceiling, limit.unit));
    }
    (limits.*limit.set)(amount);
  }
  return limits;
}

std::string DescribeLimit(const v1::Limits& limits, std::string_view name) {
  const Limit* limit = FindLimit(name);
  if (limit == nullptr) {
    return fmt::format("the {} limit", Excerpt(name));
  }
  return fmt::format("the {} limit of {}", name, FormatAmount((limits.*limit->get)(), limit->unit));
}

}  // namespace mog::policy
