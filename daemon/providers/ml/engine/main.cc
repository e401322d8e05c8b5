// mog-ml: computes one run's `ml` calls, confined as a compiler is.

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "daemon/providers/ml/engine/engine.h"
#include "policy/sandbox/sandbox.h"

namespace mog::ml {
namespace {

namespace io = google::protobuf::io;

// Messages are parsed as they arrive and written from where they lie, so that a tensor is never
// held twice. The daemon kills this process when the run ends, so a failure means that it has died.
class Channel {
 public:
  template <typename Message>
  Message Receive() {
    uint32_t size = 0;
    if (!io::CodedInputStream(&input_).ReadLittleEndian32(&size)) {
      _exit(0);
    }
    Message message;
    if (!message.ParseFromBoundedZeroCopyStream(&input_, static_cast<int>(size))) {
      _exit(1);
    }
    return message;
  }

  void Send(const ipc::MlResponse& response) {
    {
      io::CodedOutputStream coded(&output_);
      coded.EnableAliasing(true);
      coded.WriteLittleEndian32(static_cast<uint32_t>(response.ByteSizeLong()));
      response.SerializeWithCachedSizes(&coded);
    }
    if (!output_.Flush()) {
      _exit(0);
    }
  }

 private:
  static constexpr int kReadBytes = 128 << 10;

  io::FileInputStream input_{sandbox::kChannelFd, kReadBytes};
  io::FileOutputStream output_{sandbox::kChannelFd};
};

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
  Channel channel;
  const auto setup = channel.Receive<ipc::MlSetup>();
  WarmUpBlas();
  const uint64_t own_bytes = MappedBytes();
  auto engine = std::make_unique<Engine>(setup);
  sandbox::ConfineCompiler(own_bytes + setup.limits().memory_bytes());
  try {
    for (;;) {
      channel.Send(engine->Answer(channel.Receive<ipc::MlRequest>()));
    }
  } catch (const std::bad_alloc&) {
    engine.reset();
    channel.Send(OutOfMemory(setup.limits()));
    _exit(0);
  }
}

}  // namespace
}  // namespace mog::ml

int main() { mog::ml::Serve(); }
