#include "runtime/session/start.h"

#include "runtime/channel/fields.h"
#include "runtime/channel/wire_format.h"
#include "runtime/values/arrays.h"
#include "runtime/values/text.h"

namespace mog::runtime {
namespace {

void DecodeLimits(std::string_view message, Limits& out) {
  Decoder decoder(message);
  for (WireField limit; decoder.Next(limit);) {
    if (limit.number == field::limits::kMemory) out.memory = limit.bits;
    if (limit.number == field::limits::kTensor) out.tensor = limit.bits;
    if (limit.number == field::limits::kTasks) out.tasks = limit.bits;
    if (limit.number == field::limits::kCallBytes) out.call_bytes = limit.bits;
    if (limit.number == field::limits::kOutput) out.output = limit.bits;
    if (limit.number == field::limits::kNesting) out.nesting = limit.bits;
  }
}

// It points into the frame, and so keeps that alive.
const String* InFrame(std::string_view bytes) {
  return New(String{bytes.data(), static_cast<int64_t>(bytes.size())});
}

void DecodePart(const WireField& part, Start& start) {
  switch (part.number) {
    case field::start::kEntry:
      start.entry = part.bits;
      break;
    case field::start::kArguments:
      PushReference(&start.arguments, InFrame(part.bytes));
      break;
    case field::start::kLimits:
      DecodeLimits(part.bytes, start.limits);
      break;
    case field::start::kAvailable:
      Decoder::ForEachVarint(part, [&](uint64_t flag) { ArrayPush(&start.available, flag != 0); });
      break;
    case field::start::kSeed:
      start.seed = part.bits;
      break;
    case field::start::kCollectAlways:
      start.collect_always = part.bits != 0;
      break;
    case field::start::kEvents:
      PushReference(&start.events, InFrame(part.bytes));
      break;
    case field::start::kInputLines:
      PushReference(&start.input_lines, NewString(part.bytes));
      break;
    case field::start::kInstance:
      start.instance = part.bits != 0;
      break;
    case field::start::kEdition:
      start.edition = part.bits;
      break;
    case field::start::kReportWaiting:
      start.report_waiting = part.bits != 0;
      break;
    default:
      break;
  }
}

}  // namespace

Start DecodeStart(std::string_view frame) {
  Start start;
  Decoder messages(frame);
  for (WireField message; messages.Next(message);) {
    if (message.number != field::to_worker::kStart) continue;
    Decoder parts(message.bytes);
    for (WireField part; parts.Next(part);) DecodePart(part, start);
  }
  return start;
}

bool DecodeInvoke(std::string_view frame, Start& start) {
  WireField message;
  if (!Decoder(frame).Next(message) || message.number != field::to_worker::kInvoke) return false;
  start.arguments = {.element = Kind::kString};
  Decoder parts(message.bytes);
  for (WireField part; parts.Next(part);) DecodePart(part, start);
  return true;
}

}  // namespace mog::runtime
