// The state of a future. runtime/tasks/settling.h says how it changes.

#pragma once

#include <cstdint>

#include "runtime/abi/values.h"

namespace mog::abi {

struct Future {
  enum class Role : uint8_t { kTask, kRequest, kAll, kRace, kOther };
  enum class State : uint8_t { kPending, kDone, kCancelled };

  struct Waiter {
    Future* future;
    Waiter* next;
  };

  bool pending() const { return state == State::kPending; }

  Role role = Role::kOther;
  State state = State::kPending;
  bool holds_result = false;
  Word value = 0;
  // Rises with each future that settles.
  uint64_t settled_at = 0;
  Future* owner = nullptr;
  Future* previous_sibling = nullptr;
  Future* next_sibling = nullptr;
  Future* first_owned = nullptr;
  // Tasks, and futures from All and Race. The latest comes first.
  Waiter* waiters = nullptr;
};

}  // namespace mog::abi
