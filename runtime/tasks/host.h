// Requests to the daemon: capability calls and sleeps.

#pragma once

#include "runtime/heap/marker.h"
#include "runtime/run/functions.h"

namespace mog::runtime {

// An array of kBool, with one item for each of the module's capabilities.
void SetAvailableCapabilities(const Array* available);

// From now on the daemon is told each time that no task can run.
void ReportWaiting();

bool HasRequests();

// Waits for one reply and completes its future.
void ReceiveReply();

// Tells the daemon that the reply is no longer wanted.
void WithdrawRequest(Future* request);

void MarkRequests(Marker& marker);

}  // namespace mog::runtime
