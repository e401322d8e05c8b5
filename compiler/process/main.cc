// mog-compiler: warms up, confines itself, and then answers the daemon until that goes away.

#include <fcntl.h>
#include <malloc.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string>

#include "compiler/process/compile.h"
#include "compiler/process/languages.h"
#include "policy/sandbox/sandbox.h"

namespace mog::compiler {
namespace {

// Room for recursion in proportion to the source, as over a long chain of aliases, and for LLVM's.
constexpr size_t kStackSize = size_t{512} << 20;
constexpr size_t kGuardSize = size_t{1} << 20;
constexpr uint64_t kAddressSpace = uint64_t{3} << 30;
// Memory that is given back is paid for again, a page fault at a time, by the next script.
constexpr int kRetainedHeap = 32 << 20;

// Uses what most scripts use, so that their first compilation finds its code and tables in memory.
constexpr std::string_view kWarmUp = R"(
struct Item { name: string, size: float }
fn pick(items: [Item], n: int) -> Result<string> {
  if (n % 2) == 0 { return err("even"); }
  return ok(items.filter(fn(item) { item.size > 0.5 })[n - 1].name);
}
fn main() {
  for i in 1..3 { print("{i}: {pick([Item { name: "a", size: (i * 2) as float }], i)?}"); }
})";

template <typename Transfer, typename Byte>
bool TransferAll(Transfer transfer, Byte* bytes, size_t size) {
  while (size > 0) {
    ssize_t count = transfer(sandbox::kChannelFd, bytes, size);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    bytes += count;
    size -= count;
  }
  return true;
}

bool Receive(ipc::CompileRequest& request) {
  uint32_t size = 0;
  if (!TransferAll(read, reinterpret_cast<char*>(&size), sizeof(size))) return false;
  std::string frame(size, '\0');
  return TransferAll(read, frame.data(), size) && request.ParseFromString(frame);
}

bool Send(const google::protobuf::MessageLite& message) {
  std::string frame(sizeof(uint32_t), '\0');
  message.AppendToString(&frame);
  auto size = static_cast<uint32_t>(frame.size() - sizeof(uint32_t));
  std::memcpy(frame.data(), &size, sizeof(size));
  return TransferAll(write, frame.data(), frame.size());
}

void WarmUp(backend::Backend& backend) {
  ipc::CompileRequest request;
  request.set_max_nesting(16);
  request.add_files()->set_content(std::string(kWarmUp));
  Compile(request, backend);
}

void Serve() {
  backend::Backend backend;
  WarmUp(backend);
  sandbox::ConfineCompiler(kAddressSpace);

  ipc::CompilerReady ready;
  ready.set_target(backend.target());
  for (const Language& language : Languages()) {
    (*ready.mutable_language_cards())[std::string(language.name)] = language.card;
  }
  ipc::CompileRequest request;
  for (bool open = Send(ready); open && Receive(request);) open = Send(Compile(request, backend));
  _exit(0);
}

// Returns only if it fails.
void ServeOnLargeStack() {
  void* stack = mmap(nullptr, kStackSize, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  ucontext_t context;
  if (stack == MAP_FAILED || mprotect(stack, kGuardSize, PROT_NONE) != 0) return;
  if (getcontext(&context) != 0) return;
  context.uc_stack = {.ss_sp = stack, .ss_size = kStackSize};
  context.uc_link = nullptr;
  makecontext(&context, Serve, 0);
  setcontext(&context);
}

}  // namespace
}  // namespace mog::compiler

int main(int argc, char** argv) {
  if (argc > 1 || fcntl(mog::sandbox::kChannelFd, F_GETFD) < 0) {
    std::fputs("mog-compiler is started by mogd. To compile a script, use `mog check`.\n", stderr);
    return 64;
  }
  mallopt(M_TRIM_THRESHOLD, mog::compiler::kRetainedHeap);
  mallopt(M_MMAP_THRESHOLD, mog::compiler::kRetainedHeap);
  mog::compiler::ServeOnLargeStack();
  std::perror("mog-compiler: cannot make its stack");
  return 1;
}
