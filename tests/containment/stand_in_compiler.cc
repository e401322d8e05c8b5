// Takes the place of mog-compiler, as a subverted one might. It answers with whatever the request's
// files say: "code" is machine code that becomes the module's top level, and "response" is a
// CompileResponse that is merged in.

#include <unistd.h>

#include <cstring>
#include <string>

#include "mog/ipc/compiler.pb.h"
#include "policy/sandbox/verdict.h"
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

void Send(const google::protobuf::MessageLite& message) {
  const auto size = static_cast<uint32_t>(message.ByteSizeLong());
  const std::string frame =
      std::string(reinterpret_cast<const char*>(&size), sizeof size) + message.SerializeAsString();
  if (write(kChannelFd, frame.data(), frame.size()) != std::ssize(frame)) _exit(1);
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
    }
    Send(response);
  }
}

}  // namespace
}  // namespace mog

int main() { mog::Serve(); }
