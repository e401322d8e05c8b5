// Strings with the escapes of C.

#pragma once

#include <string>
#include <string_view>

namespace mog::parsing {

struct Text {
  std::string value;
  // The first escape that means nothing, as a part of the literal.
  std::string_view bad_escape;
};

// `literal` has its quotes.
Text ReadText(std::string_view literal);

}  // namespace mog::parsing
