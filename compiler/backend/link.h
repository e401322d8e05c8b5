#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace mog::backend {

// A numbered symbol, and its offset in the image.
struct Placed {
  uint32_t number;
  uint32_t offset;
};

struct LinkedCode {
  // Code, and any constants and stubs that it needs.
  std::string bytes;
  std::vector<Placed> functions;
  std::vector<Placed> calls;
  std::string error;
};

// Links one x86-64 or arm64 ELF object that this process made, to lie `origin` bytes into an image.
// LLVM's own linkers will not do: they fill in absolute addresses, and an image has none.
LinkedCode Link(std::string_view object, uint32_t origin);

}  // namespace mog::backend
