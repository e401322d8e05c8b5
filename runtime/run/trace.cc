#include "runtime/run/trace.h"

#include <algorithm>

#include "runtime/run/address_space.h"
#include "runtime/run/image.h"

namespace mog::runtime {
namespace {

// What a frame pointer points to, on x86-64 and arm64 alike.
struct FrameRecord {
  const FrameRecord* caller;
  const void* return_address;
};

// 0 if the address is not in the image, which begins with its header.
uint32_t OffsetInImage(const void* address) {
  const Word offset = ToWord(address) - ToWord(image);
  return offset < image->size ? offset : 0;
}

const abi::Site* FindCall(uint32_t offset) {
  const auto calls = Items(image->calls);
  const auto found = std::ranges::lower_bound(calls, offset, {}, &abi::Site::offset);
  return found != calls.end() && found->offset == offset ? &*found : nullptr;
}

bool IsOnStack(const FrameRecord* frame) {
  const Word address = ToWord(frame);
  return address % alignof(FrameRecord) == 0 && address >= ToWord(address_space.stack_limit) &&
         address <= ToWord(running_stack.base) - sizeof(FrameRecord);
}

// Gives `visit` each return address that lies in the image, for as long as it returns true.
template <typename Visit>
void WalkFrames(const void* start, const Visit& visit) {
  for (const auto* frame = static_cast<const FrameRecord*>(start); IsOnStack(frame);) {
    const uint32_t offset = OffsetInImage(frame->return_address);
    if ((offset != 0 && !visit(offset)) || frame->caller <= frame) return;
    frame = frame->caller;
  }
}

// A library that keeps no frame pointers breaks the chain. Above it, the first return address
// into the script marks a frame from which the chain holds again.
const void* FindFrameAbove(const void* stack) {
  Word address = std::max(RoundUp(ToWord(stack), sizeof(Word)), ToWord(address_space.stack_limit));
  for (; IsOnStack(As<FrameRecord>(address)); address += sizeof(Word)) {
    const auto* frame = As<FrameRecord>(address);
    const uint32_t offset = OffsetInImage(frame->return_address);
    if (offset != 0 && frame->caller > frame && IsOnStack(frame->caller) && FindCall(offset)) {
      return frame;
    }
  }
  return nullptr;
}

}  // namespace

Origin CaptureOrigin() {
  Origin origin{};
  size_t size = 0;
  const auto add = [&](uint32_t offset) {
    origin[size++] = offset;
    return size < origin.size();
  };
  WalkFrames(__builtin_frame_address(0), add);
  std::copy_n(running_stack.origin->begin(), origin.size() - size, origin.begin() + size);
  return origin;
}

Trace::Trace(const Registers& registers) {
  if (running_stack.base == nullptr) return;
  if (const uint32_t offset = OffsetInImage(registers.pc); offset != 0) {
    const auto functions = Items(image->functions);
    const auto after = std::ranges::upper_bound(functions, offset, {}, &abi::Site::offset);
    if (after != functions.begin()) AddWithCallers(after[-1].location);
  }
  uint32_t previous = 0;
  const auto add = [&](uint32_t offset) {
    if (offset != previous || size_ < kVerbatim) AddCall(offset);
    previous = offset;
    return size_ < kCapacity;
  };
  WalkFrames(registers.frame, add);
  if (size_ == 0 && previous == 0) WalkFrames(FindFrameAbove(registers.stack), add);
  for (const uint32_t offset : *running_stack.origin) AddCall(offset);
}

void Trace::AddCall(uint32_t offset) {
  if (const abi::Site* call = FindCall(offset)) AddWithCallers(call->location);
}

void Trace::AddWithCallers(uint32_t location) {
  const auto table = Items(image->locations);
  for (; location < table.size() && size_ < kCapacity; location = table[location].caller) {
    const bool repeat = size_ >= kVerbatim && std::ranges::count(locations(), location) > 0;
    if (!repeat) locations_[size_++] = location;
  }
}

}  // namespace mog::runtime
