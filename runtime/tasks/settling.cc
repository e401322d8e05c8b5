#include "runtime/tasks/settling.h"

#include <utility>

#include "runtime/heap/vector.h"
#include "runtime/tasks/host.h"
#include "runtime/tasks/scheduler.h"
#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"

namespace mog::runtime {
namespace {

using Role = Future::Role;
using State = Future::State;

// A future from All or Race.
struct Group : Future {
  // A copy, because the script may change its own array.
  const Array* members;
  int64_t unsettled;
  // Of the elements of what All gives.
  Kind item;
};

constinit uint64_t settled_count = 0;

void Disown(Future* future) {
  if (future->owner == nullptr) return;
  Future* next = std::exchange(future->next_sibling, nullptr);
  Future* previous = std::exchange(future->previous_sibling, nullptr);
  (previous != nullptr ? previous->next_sibling : future->owner->first_owned) = next;
  if (next != nullptr) next->previous_sibling = previous;
  future->owner = nullptr;
}

Word GatherValues(const Group* group) {
  Array* values = NewArray(group->item, group->members->size);
  for (const Future* member : References<Future>(group->members)) {
    ArrayPush(values, group->holds_result ? As<Result>(member->value)->value : member->value);
  }
  return group->holds_result ? ToWord(Success(ToWord(values))) : ToWord(values);
}

// Works through the consequences one at a time, since a chain of them can be of any length.
class Cascade {
 public:
  void Settle(Future* future, State state, Word value = 0) {
    if (!future->pending()) return;
    future->state = state;
    future->value = value;
    future->settled_at = ++settled_count;
    if (state == State::kDone) {
      while (future->first_owned != nullptr) SetOwner(future->first_owned, HeirOf(future));
    }
    Disown(future);
    settled_.Push(future);
  }

  void NoteMember(Group* group, const Future* member) {
    if (!group->pending()) return;
    const bool last = --group->unsettled == 0;
    if (member->state == State::kCancelled) {
      // A race goes on among those that are left.
      if (last || group->role == Role::kAll) Settle(group, State::kCancelled);
    } else if (group->role == Role::kRace ||
               (group->holds_result && As<Result>(member->value)->error != nullptr)) {
      Settle(group, State::kDone, member->value);
    } else if (last) {
      Settle(group, State::kDone, GatherValues(group));
    }
  }

  void Run() {
    for (size_t index = 0; index < settled_.size(); ++index) {
      Future* future = settled_[index];
      while (future->first_owned != nullptr) Settle(future->first_owned, State::kCancelled);
      Release(future);
      Notify(future);
    }
    WakeEntryIfUnblocked();
  }

  // Settles with the members that have settled already, in the order in which they did.
  void NoteEarlierMembers(Group* group) {
    Vector<Future*> earlier;
    for (Future* member : References<Future>(group->members)) {
      if (!member->pending()) earlier.Push(member);
    }
    std::ranges::sort(earlier, {}, &Future::settled_at);
    for (const Future* member : earlier) NoteMember(group, member);
  }

 private:
  void Release(Future* future) {
    if (future->role == Role::kTask) RetireTask(future);
    if (future->role == Role::kRequest && future->state == State::kCancelled)
      WithdrawRequest(future);
    if (future->role != Role::kAll && future->role != Role::kRace) return;
    const Array* members = std::exchange(static_cast<Group*>(future)->members, nullptr);
    // A cancelled group takes with it only the members that it owns.
    if (future->state == State::kCancelled) return;
    for (Future* member : References<Future>(members)) Settle(member, State::kCancelled);
  }

  void Notify(Future* future) {
    Future::Waiter* earliest = nullptr;
    while (Future::Waiter* waiter = future->waiters) {
      future->waiters = std::exchange(waiter->next, earliest);
      earliest = waiter;
    }
    for (; earliest != nullptr; earliest = earliest->next) {
      if (earliest->future->role == Role::kTask) {
        MakeReady(earliest->future);
      } else {
        NoteMember(static_cast<Group*>(earliest->future), future);
      }
    }
  }

  Vector<Future*> settled_;
};

Future* StartGroup(Role role, const TypeInfo& item, const Array* futures) {
  const bool holds_result = item.kind == Kind::kResult;
  Group* group = New(Group{{.role = role, .holds_result = holds_result},
                           ArraySlice(futures, 0, INT64_MAX),
                           futures->size,
                           holds_result ? ElementOf(item).kind : item.kind});
  SetOwner(group, CurrentTask());
  for (Future* member : References<Future>(group->members)) {
    if (!member->pending()) continue;
    AddWaiter(member, group);
    // So that spawning or cancelling the group does the same to them.
    if (member->owner == group->owner) SetOwner(member, group);
  }
  Cascade cascade;
  cascade.NoteEarlierMembers(group);
  if (futures->size == 0) cascade.Settle(group, State::kDone, GatherValues(group));
  cascade.Run();
  StopIfCancelled();
  return group;
}

void SettleAndSpread(Future* future, State state, Word value) {
  Cascade cascade;
  cascade.Settle(future, state, value);
  cascade.Run();
}

}  // namespace

void SetOwner(Future* future, Future* owner) {
  Disown(future);
  future->owner = owner;
  future->next_sibling = std::exchange(owner->first_owned, future);
  if (future->next_sibling != nullptr) future->next_sibling->previous_sibling = future;
}

void AddWaiter(Future* future, Future* waiter) {
  future->waiters = New(Future::Waiter{waiter, future->waiters});
}

void Complete(Future* future, Word value) { SettleAndSpread(future, State::kDone, value); }

void Cancel(Future* future) { SettleAndSpread(future, State::kCancelled, 0); }

const Result* CancelledResult() { return Failure("cancelled"); }

Future* All(TypeId item, const Array* futures) {
  return StartGroup(Role::kAll, TypeAt(item), futures);
}

Future* Race(TypeId item, const Array* futures) {
  if (futures->size == 0) TrapWith("a race needs at least one future");
  return StartGroup(Role::kRace, TypeAt(item), futures);
}

Future* Ready(Word value) {
  return New(Future{.state = State::kDone, .value = value, .settled_at = ++settled_count});
}

}  // namespace mog::runtime
