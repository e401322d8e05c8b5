#include "runtime/tasks/scheduler.h"

#include <algorithm>
#include <array>
#include <utility>

#include "runtime/tasks/fiber.h"
#include "runtime/tasks/host.h"
#include "runtime/tasks/settling.h"
#include "runtime/values/failure.h"

namespace mog::runtime {
namespace {

struct Task : Future {
  Fiber fiber;
  Origin origin{};
  const Scope* scope = nullptr;
  Task* next_ready = nullptr;
};

// A call that is about to be made. It is kept outside the starter's frames, which may be moved.
struct PendingCall {
  const void* code = nullptr;
  int64_t count = 0;
  std::array<Word, abi::kMaxParameters + 1> arguments{};
};

struct State {
  Task entry{{.role = Future::Role::kTask}};
  Task* current = nullptr;
  Task* first_ready = nullptr;
  Task* last_ready = nullptr;
  // Owns what was spawned.
  Future background;
  PendingCall starting;
  // Without the entry.
  uint64_t alive = 0;
  bool entry_awaits_background = false;
  bool deadlocked = false;
};

constinit State state;

// The caller cleans up in the C convention, so a function may be passed more than it takes.
template <size_t... kIndex>
Word CallPadded(const void* code, int64_t count, Words arguments, std::index_sequence<kIndex...>) {
  using Function = Word (*)(decltype(kIndex, Word{})...);
  return reinterpret_cast<Function>(ToWord(code))(
      static_cast<int64_t>(kIndex) < count ? arguments[kIndex] : 0 ...);
}

[[gnu::noinline]] Word CallWithMany(const void* code, int64_t count, Words arguments) {
  return CallPadded(code, count, arguments, std::make_index_sequence<abi::kMaxParameters + 1>());
}

void RunNext(Task* task) {
  if (state.first_ready == nullptr) state.last_ready = task;
  task->next_ready = std::exchange(state.first_ready, task);
}

Task* TakeReady() {
  Task* task = state.first_ready;
  if (task == nullptr) return nullptr;
  state.first_ready = std::exchange(task->next_ready, nullptr);
  if (state.first_ready == nullptr) state.last_ready = nullptr;
  return task;
}

void Wait() {
  Fiber::Yield();
  if (state.deadlocked) TrapWith("deadlock: every task is waiting for another");
}

void TaskBody() {
  const PendingCall& call = state.starting;
  const Word value = CallWith(call.code, call.count, call.arguments.data());
  Complete(state.current, value);
  Fiber::Yield();
}

}  // namespace

void RunTasks(void (*entry)()) {
  MakeReady(&state.entry);
  while (true) {
    if (Task* task = TakeReady()) {
      if (!task->pending()) continue;
      state.current = task;
      running_stack.origin = &task->origin;
      task->fiber.Run(task == &state.entry ? entry : TaskBody);
      state.current = nullptr;
    } else if (HasRequests()) {
      ReceiveReply();
    } else {
      // The entry reports it, so that the trace shows what it waits for.
      state.deadlocked = true;
      MakeReady(&state.entry);
    }
  }
}

void FinishOtherTasks() {
  while (state.entry.first_owned != nullptr) Cancel(state.entry.first_owned);
  if (state.background.first_owned == nullptr) return;
  state.entry_awaits_background = true;
  Wait();
}

Word CallWith(const void* code, int64_t count, Words arguments) {
  constexpr size_t kInRegisters = 6;
  if (count > static_cast<int64_t>(kInRegisters)) return CallWithMany(code, count, arguments);
  return CallPadded(code, count, arguments, std::make_index_sequence<kInRegisters>());
}

void MarkTasks(Marker& marker) { marker.MarkRoots(state); }

Future* CurrentTask() { return state.current; }

const Scope*& CurrentScope() { return state.current->scope; }

Future* HeirOf(const Future* future) {
  return future->owner == &state.background ? &state.entry : future->owner;
}

void MakeReady(Future* task) {
  if (!task->pending()) return;
  auto* ready = static_cast<Task*>(task);
  (state.last_ready != nullptr ? state.last_ready->next_ready : state.first_ready) = ready;
  state.last_ready = ready;
}

void RetireTask(Future* task) {
  static_cast<Task*>(task)->fiber.Discard();
  --state.alive;
}

void WakeEntryIfUnblocked() {
  if (state.background.first_owned == nullptr &&
      std::exchange(state.entry_awaits_background, false)) {
    MakeReady(&state.entry);
  }
}

void StopIfCancelled() {
  if (!state.current->pending()) Fiber::Yield();
}

Future* TaskStart(const void* code, TypeId result, int64_t count, Words arguments) {
  if (++state.alive > limits.tasks) ExceedLimit(Limit::kTasks);
  const bool holds_result = TypeAt(result).kind == Kind::kResult;
  Task* task = New(Task{{.role = Future::Role::kTask, .holds_result = holds_result}});
  task->origin = CaptureOrigin();
  task->scope = state.current->scope;
  SetOwner(task, state.current);
  state.starting.code = code;
  state.starting.count = count;
  std::copy_n(arguments, count, state.starting.arguments.begin());
  RunNext(state.current);
  RunNext(task);
  Fiber::Yield();
  return task;
}

Word Await(Future* future) {
  if (future->pending()) {
    AddWaiter(future, state.current);
    Wait();
  }
  if (future->state == Future::State::kDone) return future->value;
  if (!future->holds_result) TrapWith("the awaited task was cancelled");
  return ToWord(CancelledResult());
}

void Spawn(Future* future) {
  if (future->pending()) SetOwner(future, &state.background);
}

void Fail(Str message) {
  if (state.current == &state.entry) FinishOtherTasks();
  EndRun(Outcome::kError, View(message));
}

}  // namespace mog::runtime
