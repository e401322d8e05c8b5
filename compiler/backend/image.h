#pragma once

#include <cstdint>
#include <vector>

#include "compiler/backend/backend.h"
#include "compiler/backend/call_site.h"
#include "compiler/backend/link.h"
#include "runtime/abi/image.h"

namespace mog::backend {

inline constexpr uint32_t kCodeOffset = sizeof(abi::ImageHeader);

// Puts the header before the code and the tables after it, unless the code has an error.
Output BuildImage(const ir::Module& module, const LinkedCode& code,
                  const std::vector<CallSite>& calls);

}  // namespace mog::backend
