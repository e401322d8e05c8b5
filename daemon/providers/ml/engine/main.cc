// mog-ml: computes one run's `ml` calls, confined as a compiler is.

#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "daemon/providers/ml/engine/engine.h"
#include "policy/sandbox/sandbox.h"

namespace mog::ml {
namespace {

using sandbox::kChannelFd;

// The daemon kills this process when the run ends, so a closed channel means that it has died.
void ReadExactly(void* into, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = read(kChannelFd, static_cast<char*>(into) + done, size - done);
    if (count <= 0) {
      _exit(0);
    }
    done += count;
  }
}

template <typename Message>
Message Receive() {
  uint32_t size = 0;
  ReadExactly(&size, sizeof size);
  const auto bytes = std::make_unique_for_overwrite<char[]>(size);
  ReadExactly(bytes.get(), size);
  Message message;
  if (!message.ParseFromArray(bytes.get(), static_cast<int>(size))) {
    _exit(1);
  }
  return message;
}

void Send(const ipc::MlResponse& response) {
  const auto size = static_cast<uint32_t>(response.ByteSizeLong());
  std::string frame(reinterpret_cast<const char*>(&size), sizeof size);
  response.AppendToString(&frame);
  for (std::string_view rest = frame; !rest.empty();) {
    const ssize_t count = write(kChannelFd, rest.data(), rest.size());
    if (count <= 0) {
      _exit(0);
    }
    rest.remove_prefix(count);
  }
}

// OpenBLAS maps a large buffer at its first large product, and waits for ever if it cannot.
void WarmUpBlas() {
  const Array matrix({128, 128});
  Multiply(matrix, true, matrix, false);
}

uint64_t MappedBytes() {
  uint64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * getpagesize();
}

[[noreturn]] void Serve() {
  // Each call frees about what the next needs, and fresh pages are slow.
  constexpr int kKeptBytes = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, kKeptBytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kKeptBytes);
  const auto setup = Receive<ipc::MlSetup>();
  WarmUpBlas();
  const uint64_t own_bytes = MappedBytes();
  auto engine = std::make_unique<Engine>(setup);
  sandbox::ConfineCompiler(own_bytes + setup.limits().memory_bytes());
  try {
    for (;;) {
      Send(engine->Answer(Receive<ipc::MlRequest>()));
    }
  } catch (const std::bad_alloc&) {
    engine.reset();
    Send(OutOfMemory(setup.limits()));
    _exit(0);
  }
}

}  // namespace
}  // namespace mog::ml

int main() { mog::ml::Serve(); }
