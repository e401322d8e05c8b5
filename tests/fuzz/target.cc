#include "tests/fuzz/target.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/logging.h>

#include <cstdint>
#include <cstdlib>
#include <map>

namespace mog::fuzz {
namespace {

using Test = void (*)(std::string_view);

std::map<std::string_view, Test>& Targets() {
  static std::map<std::string_view, Test> targets;
  return targets;
}

Test Chosen() {
  google::protobuf::SetLogHandler(nullptr);
  const char* name = getenv("MOG_FUZZ_TARGET");
  const auto found = Targets().find(name ? name : "");
  Require(found != Targets().end(), "MOG_FUZZ_TARGET names no target");
  return found->second;
}

}  // namespace

Target::Target(std::string_view name, Test test) { Targets()[name] = test; }

void Require(bool holds, std::string_view message) {
  if (holds) return;
  fmt::print(stderr, "failed: {}\n", message);
  abort();
}

std::string_view TakeLine(std::string_view& input) {
  const std::string_view line = input.substr(0, input.find('\n'));
  input.remove_prefix(std::min(line.size() + 1, input.size()));
  return line;
}

}  // namespace mog::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const auto test = mog::fuzz::Chosen();
  test({reinterpret_cast<const char*>(data), size});
  return 0;
}
