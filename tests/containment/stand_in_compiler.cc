// Takes the place of mog-compiler, as a subverted one might. It answers with whatever the request's
// files say: "code" is machine code that becomes the module's top level, and "response" is a
// CompileResponse that is merged in. "raw" is written to the channel as it is, "stderr" to standard
// error before it exits, and "call" is the number of a system call to make.

#include <unistd.h>

#include <cstring>
#include <string>

#include "mog/ipc/compiler.pb.h"
#include "policy/sandbox/sandbox.h"
#include "runtime/abi/image.h"

namespace mog {
namespace {

using sandbox::kChannelFd;

// The payloads are linked to start at a multiple of this.
constexpr uint32_t kCodeOffset = 4096;

std::string Receive(size_t size) {
  std::string bytes(size, '\0');
  for (size_t done = 0; done < size;) {
    const ssize_t got = read(kChannelFd, bytes.data() + done, size - done);
    if (got <= 0) _exit(0);
    done += got;
  }
  return bytes;
}

void Write(int fd, const std::string& bytes) {
  if (write(fd, bytes.data(), bytes.size()) != std::ssize(bytes)) _exit(1);
}

void Send(const google::protobuf::MessageLite& message) {
  const auto size = static_cast<uint32_t>(message.ByteSizeLong());
  const std::string frame =
      std::string(reinterpret_cast<const char*>(&size), sizeof size) + message.SerializeAsString();
  Write(kChannelFd, frame);
}

std::string ImageOf(const std::string& code) {
  const auto size = static_cast<uint32_t>(code.size());
  const abi::ImageHeader header{.magic = abi::kImageMagic,
                                .version = abi::kImageVersion,
                                .size = kCodeOffset + size,
                                .code = {kCodeOffset, size},
                                .initializer = kCodeOffset};
  std::string image(kCodeOffset, '\0');
  memcpy(image.data(), &header, sizeof header);
  return image + code;
}

[[noreturn]] void Serve() {
  sandbox::ConfineCompiler(uint64_t{1} << 30);
  Send(ipc::CompilerReady());
  for (;;) {
    uint32_t size = 0;
    memcpy(&size, Receive(sizeof size).data(), sizeof size);
    ipc::CompileRequest request;
    request.ParseFromString(Receive(size));
    ipc::CompileResponse response;
    response.mutable_interface();
    for (const ipc::SourceFile& file : request.files()) {
      if (file.path() == "code") response.set_image(ImageOf(file.content()));
      if (file.path() == "response") response.MergeFromString(file.content());
      if (file.path() == "raw") Write(kChannelFd, file.content());
      if (file.path() == "call") syscall(std::stol(file.content()), -1, -1, -1, -1, -1, -1);
      if (file.path() == "stderr") {
        Write(STDERR_FILENO, file.content());
        _exit(1);
      }
    }
    Send(response);
  }
}

}  // namespace
}  // namespace mog

int main() { mog::Serve(); }
