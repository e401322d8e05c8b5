#include "runtime/run/outcome.h"

#include <unistd.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>

#include "runtime/channel/fields.h"
#include "runtime/channel/wire_format.h"
#include "runtime/run/image.h"
#include "runtime/run/tests.h"

namespace mog::runtime {
namespace {

// A message is never cut short. One of this size is sent however small `call_bytes` is.
constexpr uint64_t kAlwaysSent = 4096;

struct LimitInfo {
  const char* name;
  uint64_t Limits::* value;
  const char* cause;
  const char* unit;
};

// In the order of Limit.
constexpr LimitInfo kLimitInfo[] = {
    {"memory", &Limits::memory, "the script needs more memory than", " bytes"},
    {"tensor", &Limits::tensor, "a tensor is larger than", " bytes"},
    {"tasks", &Limits::tasks, "more tasks are alive than", ""},
    {"call_bytes", &Limits::call_bytes, "a request or result is larger than", " bytes"},
    {"nesting", &Limits::nesting, "a value is nested deeper than", ""},
};

void EncodeFrame(Encoder& error, const abi::Location& location) {
  error.Message(field::error::kTrace, [&](Encoder& out) {
    out.Bytes(field::stack_frame::kFunction, View(location.function));
    out.Bytes(field::stack_frame::kFile, View(location.file));
    out.Varint(field::stack_frame::kLine, location.line);
  });
}

[[noreturn]] void FinishWithError(Outcome outcome, std::string_view message, std::string_view limit,
                                  const Registers& registers) {
  const Trace trace(registers);
  const auto error = [&](Encoder& out) {
    out.Bytes(field::error::kMessage, message);
    out.Bytes(field::error::kLimit, limit);
    for (const uint32_t index : trace.locations()) EncodeFrame(out, Items(image->locations)[index]);
  };
  const auto finished = [&](Encoder& out) {
    out.Varint(field::finished::kOutcome, static_cast<uint64_t>(outcome));
    out.Varint(field::finished::kPeakMemory, peak_memory);
    out.Message(field::finished::kError, error);
    EncodeTests(out);
  };
  SendFrame([&](Encoder& out) { out.Message(field::from_worker::kFinished, finished); });
  FlushAndExit();
}

}  // namespace

void FlushAndExit() {
  channel::Flush();
  _exit(0);
}

void EndRun(Outcome outcome, std::string_view message) {
  const void* frame = __builtin_frame_address(0);
  if (message.size() > std::max(limits.call_bytes, kAlwaysSent)) ExceedLimit(Limit::kCallBytes);
  if (outcome == Outcome::kTrap) FailRunningTest(message);
  FinishWithError(outcome, message, {}, {.frame = frame, .stack = frame});
}

void EndRun(Outcome outcome, std::string_view message, const Registers& registers) {
  FinishWithError(outcome, message, {}, registers);
}

void ExceedLimit(Limit limit) {
  const LimitInfo& info = kLimitInfo[static_cast<size_t>(limit)];
  char message[160];
  std::snprintf(message, sizeof(message), "%s the %s limit of %" PRIu64 "%s", info.cause, info.name,
                limits.*info.value, info.unit);
  const void* frame = __builtin_frame_address(0);
  FinishWithError(Outcome::kLimit, message, info.name, {.frame = frame, .stack = frame});
}

}  // namespace mog::runtime
