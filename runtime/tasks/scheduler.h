// Runs tasks, one at a time, on one thread.
//
// Invariants:
// - A task runs until it ends, waits or starts another. One that it starts runs at once, and the
//   starter is next.
// - A reply is read only when no task is ready, so the order of replies decides the whole schedule.
// - A cancelled task is never resumed and never unwound. So nothing that needs a destructor may be
//   alive across a wait or a call into the script.

#pragma once

#include <cstdint>

#include "runtime/heap/marker.h"
#include "runtime/run/functions.h"

namespace mog::runtime {

// Runs `entry` as the first task. It has to end the process.
[[noreturn]] void RunTasks(void (*entry)());

// For the first task, once its work is done: cancels what is unfinished, and then waits for what
// was spawned.
void FinishOtherTasks();

// Calls generated code.
Word CallWith(const void* code, int64_t count, Words arguments);

void MarkTasks(Marker& marker);

// The rest is for futures and requests.

struct Scope;

Future* CurrentTask();
const Scope*& CurrentScope();

// Who takes over what a finished future still owns.
Future* HeirOf(const Future* future);

void MakeReady(Future* task);
void RetireTask(Future* task);
void WakeEntryIfUnblocked();

// Does not return if the running task has just been cancelled.
void StopIfCancelled();

}  // namespace mog::runtime
