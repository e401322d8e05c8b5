// How finishing or cancelling one future spreads to others.
//
// Invariants:
// - A future settles once: it is done or cancelled.
// - Every pending future is on the list of its owner, which keeps it from the collector. Cancelling
//   an owner cancels that list; an owner that is done leaves it to its own owner.
// - Settling runs no script code. It only makes tasks ready, in the order in which they began to
//   wait.

#pragma once

#include "runtime/run/functions.h"
#include "runtime/values/future.h"

namespace mog::runtime {

// Moves a pending future to another owner's list.
void SetOwner(Future* future, Future* owner);

void AddWaiter(Future* future, Future* waiter);

// These do nothing to a future that has settled.
void Complete(Future* future, Word value);
void Cancel(Future* future);

// What awaiting a cancelled future gives, if it holds a result.
const Result* CancelledResult();

}  // namespace mog::runtime
