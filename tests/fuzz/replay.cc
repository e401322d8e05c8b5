// Stands in for libFuzzer's main: gives each file named to the target, once.

#include <cstdint>
#include <cstdio>

#include "policy/text.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

int main(int argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    const absl::StatusOr<std::string> input = mog::policy::ReadFile(argv[i], size_t{1} << 24);
    if (!input.ok()) return 1;
    fprintf(stderr, "%s\n", argv[i]);
    LLVMFuzzerTestOneInput(reinterpret_cast<const uint8_t*>(input->data()), input->size());
  }
  return 0;
}
