#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "policy/status.h"

namespace mog::policy {

enum class Unit { kCount, kBytes, kMilliseconds };

// Reads "10_000", "1.5GB" or "500ms". Sizes go by 1024. A duration other than 0 needs its unit.
absl::StatusOr<uint64_t> ParseAmount(std::string_view text, Unit unit);

// In the largest unit that keeps it whole.
std::string FormatAmount(uint64_t amount, Unit unit);

}  // namespace mog::policy
