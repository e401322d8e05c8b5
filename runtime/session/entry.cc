#include "runtime/session/entry.h"

#include <array>

#include "runtime/channel/fields.h"
#include "runtime/data/wire.h"
#include "runtime/run/tests.h"
#include "runtime/tasks/scheduler.h"
#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"

namespace mog::runtime {
namespace {

void RunTopLevel() {
  if (image->initializer != abi::kNone) CallAt(image->initializer);
}

// Empty if the argument was left out.
std::string_view EncodedArgument(const Start& start, size_t index) {
  const auto arguments = References<const String>(&start.arguments);
  return index < arguments.size() ? View(arguments[index]) : std::string_view();
}

// Arguments are checked before any of the script runs. Defaults may read globals, so come after.
Word CallEntry(const abi::EntryInfo& entry, const Start& start) {
  const auto parameters = Items(entry.parameters);
  const auto takes_default = [&](size_t index) {
    return EncodedArgument(start, index).empty() && parameters[index].default_code != abi::kNone;
  };
  std::array<Word, abi::kMaxParameters> arguments{};
  for (size_t index = 0; index < parameters.size(); ++index) {
    if (takes_default(index)) continue;
    const Result* argument =
        DecodeValue(EncodedArgument(start, index), TypeAt(parameters[index].type));
    if (argument->error != nullptr) {
      TrapWith("argument ", Quoted{View(parameters[index].name)}, ": ", View(argument->error));
    }
    arguments[index] = argument->value;
  }
  if (!start.instance) RunTopLevel();
  for (size_t index = 0; index < parameters.size(); ++index) {
    if (takes_default(index)) arguments[index] = CallAt(parameters[index].default_code);
  }
  return CallWith(CodeAt(entry.code), static_cast<int64_t>(parameters.size()), arguments.data());
}

void Succeed(const Start& start, Typed value, Word exit_code) {
  FinishOtherTasks();
  const uint64_t peak = peak_memory;
  FrameWriter::Send(field::from_worker::kFinished, [&](FrameWriter& out) {
    out.encoder().Varint(field::finished::kReturned, start.instance);
    out.encoder().Varint(field::finished::kOutcome, static_cast<uint64_t>(Outcome::kOk));
    out.encoder().Varint(field::finished::kExitCode, exit_code);
    out.encoder().Varint(field::finished::kPeakMemory, peak);
    out.Value(field::finished::kValue, value);
    EncodeTests(out.encoder());
  });
}

// An instance outlives an `err`.
void ReturnError(const Start& start, Str message) {
  if (!start.instance || View(message).size() > limits.call_bytes) Fail(message);
  FinishOtherTasks();
  const uint64_t peak = peak_memory;
  FrameWriter::Send(field::from_worker::kFinished, [&](FrameWriter& out) {
    out.encoder().Varint(field::finished::kReturned, 1);
    out.encoder().Varint(field::finished::kOutcome, static_cast<uint64_t>(Outcome::kError));
    out.encoder().Varint(field::finished::kPeakMemory, peak);
    out.Message(field::finished::kError,
                [&] { out.encoder().Bytes(field::error::kMessage, View(message)); });
  });
}

// Not inlined, so that an instance's stack keeps nothing of an earlier call alive.
[[gnu::noinline]] void RunOnce(const Start& start) {
  if (!start.entry) {
    RunTopLevel();
    return Succeed(start, {&kNullType, 0}, 0);
  }
  if (*start.entry >= image->entries.count)
    EndRun(Outcome::kInternal, "the module has no such entry");
  const abi::EntryInfo& entry = Items(image->entries)[*start.entry];
  Typed value{&TypeAt(entry.result), CallEntry(entry, start)};
  if (value.kind() == Kind::kResult) {
    const auto* result = As<Result>(value.word);
    if (result->error != nullptr) return ReturnError(start, result->error);
    value = {&ElementOf(*value.type), result->value};
  }
  const bool is_exit_code = entry.gives_exit_code != 0 && abi::IsInteger(value.kind());
  Succeed(start, value, is_exit_code ? value.word : 0);
}

}  // namespace

void RunEntry(Start& start) {
  RunOnce(start);
  while (start.instance) {
    // Any other frame is a reply that crossed with its cancellation.
    if (!DecodeInvoke(ReceiveFrame(), start)) continue;
    channel::RenewOutput();
    RunOnce(start);
  }
  FlushAndExit();
}

}  // namespace mog::runtime
