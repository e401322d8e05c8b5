#include "runtime/tasks/fiber.h"

#include <boost/context/detail/fcontext.hpp>
#include <cstring>
#include <utility>

#include "runtime/heap/heap.h"
#include "runtime/run/address_space.h"
#include "runtime/run/trace.h"

namespace mog::runtime {
namespace {

// Boost's fiber class owns a stack and unwinds it, so this uses the layer below.
namespace context = boost::context::detail;

constexpr size_t kStackAlignment = 64;

// Room for the first frame of a new fiber, which is written from outside it.
constexpr size_t kStartingRoom = 4096;

// Fibers that have gone leave gaps above the rest. This much is tolerated.
constexpr size_t kMaxGaps = size_t{32} << 10;

struct State {
  Fiber* lowest = nullptr;
  // Null unless a fiber is running.
  context::fcontext_t thread_context = nullptr;
};

constinit State state;

void Enter(context::transfer_t transfer) {
  state.thread_context = transfer.fctx;
  reinterpret_cast<Fiber::Body>(transfer.data)();
}

}  // namespace

void Fiber::Run(Body body) {
  const bool fresh = base_ == nullptr;
  if (fresh) ChooseBase();
  BecomeLowest();
  if (fresh) {
    context_ = static_cast<std::byte*>(context::make_fcontext(base_, kStartingRoom, Enter));
  }
  running_stack.base = base_;
  const auto transfer = context::jump_fcontext(context_, reinterpret_cast<void*>(body));
  context_ = static_cast<std::byte*>(transfer.fctx);
  running_stack.base = nullptr;
  state.thread_context = nullptr;
  if (discarded_) state.lowest = std::exchange(above_, nullptr);
}

void Fiber::Yield() {
  state.thread_context = context::jump_fcontext(state.thread_context, nullptr).fctx;
}

void Fiber::Discard() {
  discarded_ = true;
  copy_ = nullptr;
}

// Below the resident fibers, which then need no copying; or at the top, to close the gaps.
void Fiber::ChooseBase() {
  base_ = address_space.stack_top;
  const Fiber* lowest = state.lowest;
  if (lowest == nullptr) return;
  const size_t used = lowest->bytes_above_ + lowest->size();
  const size_t depth = address_space.stack_top - lowest->context_;
  const bool has_room = lowest->context_ > address_space.stack_limit + kStartingRoom;
  if (has_room && depth <= 2 * used + kMaxGaps) base_ -= RoundUp(depth, kStackAlignment);
}

void Fiber::BecomeLowest() {
  while (state.lowest != nullptr && state.lowest != this && state.lowest->context_ < base_) {
    Fiber* evicted = state.lowest;
    if (!evicted->discarded_) {
      evicted->copy_ = NewItems<std::byte>(evicted->size());
      std::memcpy(evicted->copy_, evicted->context_, evicted->size());
    }
    state.lowest = std::exchange(evicted->above_, nullptr);
  }
  if (state.lowest == this) return;
  above_ = std::exchange(state.lowest, this);
  bytes_above_ = above_ == nullptr ? 0 : above_->bytes_above_ + above_->size();
  if (copy_ != nullptr) std::memcpy(context_, std::exchange(copy_, nullptr), size());
}

void Fiber::MarkStacks(Marker& marker, const void* stack_pointer, const void* thread_stack_end) {
  marker.MarkRoots(state.lowest);
  const Fiber* fiber = state.lowest;
  if (state.thread_context != nullptr) {
    marker.MarkRoots(stack_pointer, fiber->base_);
    fiber = fiber->above_;
    stack_pointer = state.thread_context;
  }
  marker.MarkRoots(stack_pointer, thread_stack_end);
  for (; fiber != nullptr; fiber = fiber->above_) {
    if (!fiber->discarded_) marker.MarkRoots(fiber->context_, fiber->base_);
  }
}

}  // namespace mog::runtime
