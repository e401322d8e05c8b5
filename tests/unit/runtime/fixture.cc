#include "tests/unit/runtime/fixture.h"

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <cstring>

#include "mog/ipc/worker.pb.h"
#include "runtime/channel/channel.h"
#include "runtime/heap/heap.h"
#include "runtime/run/outcome.h"
#include "runtime/values/text.h"

extern "C" void* __libc_stack_end;

namespace mog::runtime::testing {
namespace {

class ImageBuilder {
 public:
  const abi::ImageHeader* Build() {
    std::vector<TypeInfo> types;
    for (const char* name : {"()", "i8", "i16", "i32", "int", "u8", "u16", "u32", "u64", "f16",
                             "bf16", "f32", "float", "bool", "string", "json"}) {
      types.push_back({.kind = static_cast<Kind>(types.size()), .name = Text(name)});
    }
    types.push_back({Kind::kArray, Id(Kind::kU8), 0, Text("[u8]")});
    types.push_back({Kind::kArray, kTree, 0, Text("Tree")});
    types.push_back({Kind::kOptional, Id(Kind::kI64), 0, Text("?int")});
    types.push_back({Kind::kMap, Id(Kind::kF64), Id(Kind::kI64), Text("{int: float}")});
    types.push_back({Kind::kTensor, Id(Kind::kF32), 0, Text("tensor<f32>")});
    types.push_back({Kind::kResult, Id(Kind::kString), 0, Text("Result<string>")});
    const std::vector<abi::FieldInfo> fields = {
        {Text("bytes"), kBytes},       {Text("maybe"), kOptionalInt},
        {Text("table"), kIntToFloat},  {Text("tensor"), kFloatTensor},
        {Text("result"), kTextResult}, {Text("anything"), Id(Kind::kDynamic)}};
    types.push_back({Kind::kRecord, 0, 0, Text("Sample"), Add<abi::FieldInfo>(fields)});
    return new (bytes_.data()) abi::ImageHeader{.types = Add<TypeInfo>(types)};
  }

 private:
  static uint32_t Id(Kind kind) { return static_cast<uint32_t>(kind); }

  template <typename T>
  abi::Table<T> Add(std::span<const T> items) {
    const uint32_t offset = RoundUp(size_, alignof(T));
    std::memcpy(&bytes_[offset], items.data(), items.size_bytes());
    size_ = offset + items.size_bytes();
    return {offset, static_cast<uint32_t>(items.size())};
  }

  abi::Text Text(std::string_view text) { return Add<char>(text); }

  alignas(16) std::array<std::byte, 4096> bytes_{};
  size_t size_ = sizeof(abi::ImageHeader);
};

class Environment : public ::testing::Environment {
 public:
  void SetUp() override {
    StartAfresh(limits.memory);
    image = builder_.Build();
  }

 private:
  ImageBuilder builder_;
};

const auto* const kEnvironment = ::testing::AddGlobalTestEnvironment(new Environment);

void WipeStack() {
  std::array<volatile char, 1 << 16> stack;
  for (volatile char& byte : stack) byte = 0;
}

}  // namespace

void StartAfresh(uint64_t memory) {
  heap = Heap();
  limits.memory = memory;
  const auto find_roots = [](Marker& marker, const void* stack) {
    ForgetLastAppend();
    marker.MarkRoots(stack, __libc_stack_end);
  };
  if (!LayOutAddressSpace() || !heap.Initialize(find_roots)) std::abort();
}

std::vector<std::string> FramesSentBy(const std::function<void()>& body) {
  int ends[2];
  EXPECT_EQ(pipe(ends), 0);
  const pid_t child = fork();
  if (child == 0) {
    // Small, so that frames and characters straddle its end.
    std::array<char, 257> buffer;
    channel::Open(ends[1], {}, buffer);
    body();
    FlushAndExit();
  }
  close(ends[1]);
  std::string bytes;
  std::array<char, 4096> chunk;
  for (ssize_t count = 0; (count = read(ends[0], chunk.data(), chunk.size())) > 0;) {
    bytes.append(chunk.data(), count);
  }
  close(ends[0]);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);

  std::vector<std::string> frames;
  for (size_t offset = 0; offset < bytes.size();) {
    uint32_t size = 0;
    std::memcpy(&size, &bytes[offset], sizeof(size));
    frames.push_back(bytes.substr(offset + sizeof(size), size));
    offset += sizeof(size) + size;
  }
  return frames;
}

std::string EndingOf(const std::function<void()>& body) {
  const std::vector<std::string> frames = FramesSentBy(body);
  ipc::FromWorker last;
  if (frames.empty() || !last.ParseFromString(frames.back()) || !last.finished().has_error()) {
    return "returned";
  }
  const v1::Error& error = last.finished().error();
  return last.finished().outcome() == v1::OUTCOME_LIMIT ? error.limit() : error.message();
}

void RunAndForget(const std::function<void()>& body) {
  body();
  WipeStack();
}

}  // namespace mog::runtime::testing
