// The runtime as a worker process sees it: three calls, in this order, all on one thread.
//
// From Warm onwards it makes only these system calls:
//   read, write   on the channel, which must be blocking
//   mmap          private and anonymous, PROT_NONE or PROT_READ | PROT_WRITE: the heap, and malloc
//   munmap        to give memory back
//   madvise       MADV_HUGEPAGE, for a large heap
//   brk           malloc, under regular expressions
//   futex         FUTEX_WAKE_PRIVATE, with which pthread_once ends, under regular expressions
//   rt_sigreturn  to leave the flush timer's handler
//   exit_group

#pragma once

#include <sys/time.h>

#include <cstddef>
#include <cstdint>

namespace mog::runtime {

// Lays out the address space and installs the signal handlers. Call it once, before any fork.
// If it fails, errno says why.
[[nodiscard]] bool Prepare();

// SIGVTALRM sends buffered output, so that what a script printed before an endless loop is not lost
// with it. A fork inherits no timer, so each worker starts its own, for this much CPU time.
inline constexpr timeval kFlushInterval{.tv_usec = 10'000};

// Fills the module's table and touches the pages that every run needs. `image` is where the image
// will appear, above abi::kDataSize writable bytes; it is not read.
void Warm(const std::byte* image);

// Has the kernel refuse to map more than `bytes` beyond what was mapped when Prepare returned.
// The runtime reserves no address space that it does not use, so RLIMIT_AS is an exact bound.
using BoundMemory = bool (*)(uint64_t bytes);

// Reads Start, calls `bound_memory`, runs the image, sends Finished and exits. If `bound_memory`
// fails, none of the image's code runs.
[[noreturn]] void Serve(int channel, const std::byte* image, BoundMemory bound_memory);

}  // namespace mog::runtime
