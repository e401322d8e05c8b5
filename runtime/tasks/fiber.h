// Stackful fibers that share one large guarded stack.
//
// Invariants:
// - A fiber's frames always run at the same addresses, from its `base` down.
// - The resident fibers lie one below another without overlap, and the running one is the lowest,
//   so it can grow all the way to the guard.
// - To run a fiber, every resident one that reaches below its base is first copied to the heap. So
//   a waiting fiber costs only the bytes that it uses, and one that runs alone is never copied.
// - Nothing may point into a fiber's frames from outside them.
// - Fibers are started and resumed only from the thread's own stack.

#pragma once

#include <cstddef>

#include "runtime/heap/marker.h"

namespace mog::runtime {

// Must itself lie on the heap, or among its roots.
class Fiber {
 public:
  using Body = void (*)();

  // Runs the fiber until it yields. The first time, it begins with `body`, which must not return.
  void Run(Body body);

  // Called by the running fiber.
  static void Yield();

  // It will not be run again, so its frames can be dropped, without unwinding.
  void Discard();

  // Marks from every live frame, given the end of the thread's own stack.
  static void MarkStacks(Marker& marker, const void* stack_pointer, const void* thread_stack_end);

 private:
  size_t size() const { return base_ - context_; }
  void ChooseBase();
  void BecomeLowest();

  std::byte* base_ = nullptr;
  // While suspended: the saved registers, which are also the lowest byte in use.
  std::byte* context_ = nullptr;
  // The frames, while they are not resident.
  std::byte* copy_ = nullptr;
  // The next resident fiber up, and how many bytes all of those use.
  Fiber* above_ = nullptr;
  size_t bytes_above_ = 0;
  bool discarded_ = false;
};

}  // namespace mog::runtime
