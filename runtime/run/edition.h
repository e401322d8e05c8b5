#pragma once

#include <cstdint>

namespace mog::runtime {

// That of the run's journal; see policy/edition.h.
inline constinit uint64_t edition = UINT64_MAX;

}  // namespace mog::runtime
