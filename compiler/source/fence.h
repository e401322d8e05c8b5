// Finds the code in a script that is wrapped in a Markdown fence. A front end reads only that range
// of the text, so positions, and the fence itself after a repair, stay as they were.

#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace mog::source {

struct Fence {
  // What follows the opening marks, such as "mog".
  std::string_view language;
  // The lines between the marks. A fence that is never closed runs to the end of the text.
  uint32_t code_begin = 0;
  uint32_t code_end = 0;
  // Just past the closing line.
  uint32_t end = 0;
};

// The fence that the first line at or after `offset` that is not blank opens, if it opens one.
std::optional<Fence> FenceAt(std::string_view text, uint32_t offset);

}  // namespace mog::source
