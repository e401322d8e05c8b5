// Where a function keeps its values and variables: each in one Word of its stack frame.

#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "compiler/ir/module.h"

namespace mog::backend::direct {

inline constexpr size_t kRegisterParameters = 6;

// Whether the instruction takes no code, because its value can be had wherever it is used.
constexpr bool IsAlwaysAtHand(ir::Op op) {
  return op == ir::Op::kConstant || op == ir::Op::kString || op == ir::Op::kCode ||
         op == ir::Op::kParameter;
}

// Places are in bytes from the frame pointer.
struct FramePlan {
  // For a value that is unused, or that only the next instruction uses, straight from a register.
  static constexpr int32_t kNoPlace = 0;

  static constexpr int32_t PlaceOfParameter(size_t position) {
    // The rest lie above the saved frame pointer and the return address.
    return position < kRegisterParameters
               ? -8 * static_cast<int32_t>(position + 1)
               : 16 + 8 * static_cast<int32_t>(position - kRegisterParameters);
  }

  std::vector<int32_t> values;
  std::unordered_map<uint64_t, int32_t> variables;
  // With room at the bottom for the arguments that any call passes in memory.
  int32_t size = 0;
};

FramePlan PlanFrame(const ir::Function& function);

}  // namespace mog::backend::direct
