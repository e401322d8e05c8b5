#include "runtime/worker/footprint.h"

#include <sys/mman.h>
#include <sys/rseq.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>

namespace mog::worker {
namespace {

constinit bool break_is_open = false;

// A script's time comes from the daemon. Other architectures return from signals through the vDSO.
void ShedClocks() {
#if defined(__x86_64__)
  FILE* maps = fopen("/proc/self/maps", "re");
  if (maps == nullptr) return;
  for (char line[512]; fgets(line, sizeof line, maps) != nullptr;) {
    void* start = nullptr;
    void* end = nullptr;
    char name[8] = {};
    if (sscanf(line, "%p-%p %*s %*s %*s %*s %5s", &start, &end, name) == 3 &&
        (strcmp(name, "[vdso") == 0 || strcmp(name, "[vvar") == 0)) {
      munmap(start, static_cast<char*>(end) - static_cast<char*>(start));
    }
  }
  fclose(maps);
#endif
}

}  // namespace

void ShedUnusedMemory() {
  ShedClocks();
  // Or the kernel writes to this thread's storage whenever it schedules a worker.
  syscall(SYS_rseq, static_cast<char*>(__builtin_thread_pointer()) + __rseq_offset, sizeof(rseq),
          RSEQ_FLAG_UNREGISTER, RSEQ_SIG);
}

void OpenBreak() { break_is_open = true; }

}  // namespace mog::worker

// The linker puts these in place of the C library's two ways to the break.

extern "C" void* RealSbrk(intptr_t bytes) asm("__real___sbrk");
extern "C" void* Sbrk(intptr_t bytes) asm("__wrap___sbrk");
extern "C" void* RealAllocateThreadStorage(size_t bytes) asm("__real__dl_early_allocate");
extern "C" void* AllocateThreadStorage(size_t bytes) asm("__wrap__dl_early_allocate");

void* Sbrk(intptr_t bytes) {
  if (mog::worker::break_is_open) return RealSbrk(bytes);
  errno = ENOMEM;
  return MAP_FAILED;
}

// It is called once, before there is a thread pointer.
[[gnu::no_stack_protector]] void* AllocateThreadStorage(size_t bytes) {
  alignas(64) static constinit char storage[size_t{16} << 10]{};
  return bytes <= sizeof storage ? storage : RealAllocateThreadStorage(bytes);
}
