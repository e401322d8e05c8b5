#pragma once

#include <string_view>

namespace mog::fuzz {

// Defining one makes it a choice for the variable MOG_FUZZ_TARGET. No input may crash `test`.
struct Target {
  Target(std::string_view name, void (*test)(std::string_view input));
};

// For what must hold of any input. It crashes with `message` otherwise.
void Require(bool holds, std::string_view message);

// Takes the first line off `input`.
std::string_view TakeLine(std::string_view& input);

}  // namespace mog::fuzz
