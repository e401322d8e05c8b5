// mog-worker starts as a helper that does nothing but fork workers. It is small, static and has one
// thread, so a fork is cheap; and it never sees a module, so each worker starts from a clean copy.
//
// The helper's channel keeps message boundaries. Each message is one byte, with a berth attached
// for each worker to be forked: its channel and its code file.
//
// Once a worker is confined and warm, it sends a frame that holds its process id as an int32. Then
// worker.proto applies. If it could not be forked, the helper sends minus errno in its place.

#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sysexits.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <span>

#include "policy/sandbox/gate.h"
#include "policy/sandbox/sandbox.h"
#include "runtime/abi/image.h"
#include "runtime/session/session.h"
#include "runtime/worker/footprint.h"

namespace mog::worker {
namespace {

using sandbox::kChannelFd;
using sandbox::Require;
using sandbox::Step;
using sandbox::ThroughGate;

// The size of the address space before any script has allocated, and the most that it may be.
uint64_t base_bytes = 0;
rlimit ceiling{};

uint64_t MappedBytes() {
  char text[64] = {};
  const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  Require(file >= 0 && read(file, text, sizeof text - 1) > 0, Step::kResourceLimits);
  close(file);
  return strtoull(text, nullptr, 10) * getpagesize();
}

bool BoundMemory(uint64_t bytes) {
  const rlim_t bound = std::min<rlim_t>(base_bytes + bytes, ceiling.rlim_max);
  const rlimit limit{bound, bound};
  return setrlimit(RLIMIT_AS, &limit) == 0;
}

// The kernel would otherwise put a module's data and code either side of a page table's edge.
constexpr size_t kImageRoom = abi::kMaxImageSize + (size_t{256} << 10);

// Gives the place for the image, with the module's data mapped below it.
std::byte* ReserveModule() {
  void* start = mmap(nullptr, abi::kDataSize + kImageRoom, PROT_NONE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  Require(start != MAP_FAILED && mprotect(start, abi::kDataSize, PROT_READ | PROT_WRITE) == 0,
          Step::kMapModule);
  return static_cast<std::byte*>(start) + abi::kDataSize;
}

struct Blueprint {
  pid_t daemon;
  std::byte* image;
};

struct Berth {
  int channel;
  int code_file;
};

struct FirstFrame {
  uint32_t size = sizeof result;
  int32_t result;
};

[[noreturn]] void BecomeWorker(const Blueprint& blueprint, Berth berth) {
  Require(ThroughGate(SYS_dup3, berth.channel, kChannelFd) == kChannelFd, Step::kTakeDescriptors);
  // The file is still empty. A private mapping shows what the daemon writes to it later, and
  // offers the worker no way to write to it.
  Require(ThroughGate(SYS_mmap, blueprint.image, abi::kMaxImageSize, PROT_READ | PROT_EXEC,
                      MAP_PRIVATE | MAP_FIXED, berth.code_file) != -1,
          Step::kMapModule);
  const itimerval timer{.it_interval = runtime::kFlushInterval,
                        .it_value = runtime::kFlushInterval};
  Require(ThroughGate(SYS_setitimer, ITIMER_VIRTUAL, &timer) == 0, Step::kPrepareRuntime);
  sandbox::ConfineWorker(blueprint.daemon);
  runtime::Warm(blueprint.image);
  const FirstFrame ready{.result = getpid()};
  if (write(kChannelFd, &ready, sizeof ready) != sizeof ready) _exit(EX_IOERR);
  runtime::Serve(kChannelFd, blueprint.image, BoundMemory);
}

void ForkWorker(const Blueprint& blueprint, Berth berth) {
  // As the daemon's own child, the worker can be killed and reaped there with no race, and it does
  // not depend on the helper.
  const long pid = ThroughGate(SYS_clone, CLONE_PARENT | SIGCHLD);
  if (pid == 0) BecomeWorker(blueprint, berth);
  if (pid < 0) {
    const FirstFrame failure{.result = -errno};
    ThroughGate(SYS_sendto, berth.channel, &failure, sizeof failure, MSG_NOSIGNAL);
  }
  for (const int fd : {berth.channel, berth.code_file}) ThroughGate(SYS_close, fd);
}

// Returns when the channel closes, as it does when the daemon dies.
[[gnu::noinline]] void TakeOrders(Blueprint blueprint) {
  while (true) {
    char order = 0;
    iovec data{&order, sizeof order};
    alignas(cmsghdr) char control[CMSG_SPACE(sandbox::kMaxBerths * sizeof(Berth))];
    msghdr message{.msg_iov = &data,
                   .msg_iovlen = 1,
                   .msg_control = control,
                   .msg_controllen = sizeof control};
    if (ThroughGate(SYS_recvmsg, kChannelFd, &message) != sizeof order) return;
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    // The kernel drops descriptors that do not fit in the helper's table.
    if (header == nullptr || (message.msg_flags & MSG_CTRUNC) != 0) {
      errno = EMFILE;
      return Require(false, Step::kTakeDescriptors);
    }
    const std::span berths(reinterpret_cast<const Berth*>(CMSG_DATA(header)),
                           (header->cmsg_len - CMSG_LEN(0)) / sizeof(Berth));
    for (const Berth berth : berths) ForkWorker(blueprint, berth);
  }
}

int Main() {
  int type = 0;
  socklen_t size = sizeof type;
  if (getsockopt(kChannelFd, SOL_SOCKET, SO_TYPE, &type, &size) != 0 || type != SOCK_SEQPACKET) {
    fputs("mog-worker is started by mogd. To run a script, use `mog run FILE`.\n", stderr);
    return EX_USAGE;
  }
  const Blueprint blueprint{getppid(), ReserveModule()};
  Require(runtime::Prepare(), Step::kPrepareRuntime);
  base_bytes = MappedBytes();
  Require(getrlimit(RLIMIT_AS, &ceiling) == 0, Step::kResourceLimits);
  ShedUnusedMemory();
  sandbox::ConfineHelper();
  // Each page that a fork inherits costs it an entry.
  malloc_trim(0);
  OpenBreak();
  // The helper maps nothing more, so the place stays free.
  munmap(blueprint.image, kImageRoom);
  // A fork copies each page of the stack that it writes, so the rest begins at the top of one.
  char* frame = static_cast<char*>(__builtin_frame_address(0));
  asm volatile("" : : "r"(alloca(reinterpret_cast<uintptr_t>(frame) % getpagesize())));
  TakeOrders(blueprint);
  return 0;
}

}  // namespace
}  // namespace mog::worker

int main() { return mog::worker::Main(); }
