// The last words of a process that could not be confined, or that tried to leave its confinement.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace mog::sandbox {

// The socket on which a confined process talks to the daemon. It is a constant so that the handler
// for forbidden calls depends on no writable memory.
inline constexpr int kChannelFd = 3;

// The most workers whose descriptors the daemon hands to the helper in one message.
inline constexpr size_t kMaxBerths = 8;

enum class Step : uint32_t {
  kBuildFilter,
  kTakeDescriptors,
  kCloseDescriptors,
  kMapModule,
  kPrepareRuntime,
  kDropRoot,
  kHideMemory,
  kNoNewPrivileges,
  kResourceLimits,
  kLandlock,
  kViolationHandler,
  kDieWithParent,
  kLoadFilter,
  kRemoveGate,
  // Every step succeeded, and then the process made a forbidden system call.
  kRunning,
};

// Sent on the channel in place of a frame: no frame has kMarker for its length.
struct Verdict {
  static constexpr uint32_t kMarker = UINT32_MAX;

  uint32_t marker = kMarker;
  Step step;
  // The system call's number for Step::kRunning; otherwise the step's errno.
  int32_t detail;
};

// Unless `succeeded`, reports errno as the failure of `step` and ends the process.
void Require(bool succeeded, Step step);

// A phrase such as "made the forbidden system call openat". Any bytes are a valid argument.
std::string Describe(const Verdict& verdict);

}  // namespace mog::sandbox
