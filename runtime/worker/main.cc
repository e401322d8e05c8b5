// mog-worker starts as a helper that does nothing but fork workers. It is small, static and has one
// thread, so a fork is cheap; and it never sees a module, so each worker starts from a clean copy.
//
// The helper's channel keeps message boundaries. For each byte that it reads, it answers with an
// int32: a worker's process id, with that worker's channel and code file attached, or minus errno.
// The worker sends an empty frame once it is confined and warm. Then worker.proto applies.

#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/rseq.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sysexits.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "policy/sandbox/sandbox.h"
#include "runtime/abi/image.h"
#include "runtime/session/session.h"

namespace mog::worker {
namespace {

using sandbox::kChannelFd;
using sandbox::Require;
using sandbox::Step;

// The size of the address space before any script has allocated.
uint64_t base_bytes = 0;

uint64_t MappedBytes() {
  char text[64] = {};
  const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  Require(file >= 0 && read(file, text, sizeof text - 1) > 0, Step::kResourceLimits);
  close(file);
  return strtoull(text, nullptr, 10) * getpagesize();
}

bool BoundMemory(uint64_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0) return false;
  if (base_bytes + bytes < limit.rlim_max) limit.rlim_max = base_bytes + bytes;
  limit.rlim_cur = limit.rlim_max;
  return setrlimit(RLIMIT_AS, &limit) == 0;
}

// Gives the place for the image, with the module's data mapped below it.
std::byte* ReserveModule() {
  void* start = mmap(nullptr, abi::kDataSize + abi::kMaxImageSize, PROT_NONE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  Require(start != MAP_FAILED && mprotect(start, abi::kDataSize, PROT_READ | PROT_WRITE) == 0,
          Step::kMapModule);
  return static_cast<std::byte*>(start) + abi::kDataSize;
}

// Each page that a fork inherits costs it an entry, and each that it writes a copy.
void LightenForks() {
  malloc_trim(0);
  // Or the kernel writes to this thread's storage whenever it schedules a worker.
  syscall(SYS_rseq, static_cast<char*>(__builtin_thread_pointer()) + __rseq_offset, sizeof(rseq),
          RSEQ_FLAG_UNREGISTER, RSEQ_SIG);
}

struct Blueprint {
  pid_t daemon;
  sandbox::Filter filter;
  std::byte* image;
};

[[noreturn]] void BecomeWorker(const Blueprint& blueprint, int channel, int code_file) {
  Require(dup3(channel, kChannelFd, 0) == kChannelFd, Step::kCloseDescriptors);
  // The file is still empty. A private mapping shows what the daemon writes to it later, and
  // offers the worker no way to write to it.
  Require(mmap(blueprint.image, abi::kMaxImageSize, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_FIXED,
               code_file, 0) != MAP_FAILED,
          Step::kMapModule);
  Require(runtime::StartFlushTimer(), Step::kPrepareRuntime);
  sandbox::Seal(blueprint.filter, blueprint.daemon);
  runtime::Warm(blueprint.image);
  const uint32_t empty_frame = 0;
  if (write(kChannelFd, &empty_frame, sizeof empty_frame) != sizeof empty_frame) _exit(EX_IOERR);
  runtime::Serve(kChannelFd, blueprint.image, BoundMemory);
}

bool Announce(int32_t result, int channel, int code_file) {
  const int descriptors[] = {channel, code_file};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof descriptors)] = {};
  iovec data{&result, sizeof result};
  msghdr message{.msg_iov = &data, .msg_iovlen = 1};
  if (result > 0) {
    message.msg_control = control;
    message.msg_controllen = sizeof control;
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    header->cmsg_len = CMSG_LEN(sizeof descriptors);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(header), descriptors, sizeof descriptors);
  }
  return sendmsg(kChannelFd, &message, MSG_NOSIGNAL) == sizeof result;
}

// False if the daemon cannot be told.
bool ForkWorker(const Blueprint& blueprint) {
  int ends[2] = {-1, -1};
  long pid = -1;
  const int code_file = memfd_create("mog-module", 0);
  if (code_file >= 0 && socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0) {
    // As the daemon's own child, the worker can be killed and reaped there with no race, and it
    // does not depend on the helper.
    pid = syscall(SYS_clone, CLONE_PARENT | SIGCHLD, 0, 0, 0, 0);
    if (pid == 0) BecomeWorker(blueprint, ends[1], code_file);
  }
  const bool told = Announce(static_cast<int32_t>(pid > 0 ? pid : -errno), ends[0], code_file);
  for (const int fd : {code_file, ends[0], ends[1]}) close(fd);
  return told;
}

int Main() {
  int type = 0;
  socklen_t size = sizeof type;
  if (getsockopt(kChannelFd, SOL_SOCKET, SO_TYPE, &type, &size) != 0 || type != SOCK_SEQPACKET) {
    fputs("mog-worker is started by mogd. To run a script, use `mog run FILE`.\n", stderr);
    return EX_USAGE;
  }
  const Blueprint blueprint{getppid(), sandbox::WorkerFilter(), ReserveModule()};
  const sandbox::Filter own_filter = sandbox::HelperFilter();
  Require(runtime::Prepare(), Step::kPrepareRuntime);
  LightenForks();
  base_bytes = MappedBytes();
  // Each worker bounds its own address space, once it knows its run's limit.
  sandbox::Isolate(RLIM_INFINITY);
  sandbox::Load(own_filter);
  // The channel closes when the daemon dies.
  char request = 0;
  while (read(kChannelFd, &request, 1) == 1) {
    if (!ForkWorker(blueprint)) return EX_IOERR;
  }
  return 0;
}

}  // namespace
}  // namespace mog::worker

int main() { return mog::worker::Main(); }
