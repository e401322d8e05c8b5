#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "policy/status.h"

namespace mog::providers::http {

// In lower case, without its parameters.
std::string MediaTypeOf(std::string_view content_type);

struct Text {
  std::string utf8;
  // The character set that it was read in, if some bytes did not fit and are now U+FFFD.
  std::string misfit;
};

// Goes by the byte-order mark, the header, and then what a page says of itself; else UTF-8. Gives
// nothing, and leaves `body` alone, if it is not text.
std::optional<Text> DecodeBody(std::string& body, std::string_view content_type);

// Whether the header names UTF-8, or no character set.
bool MeansUtf8(std::string_view content_type);

// In the character set that the header names.
absl::StatusOr<std::string> EncodeBody(std::string text, std::string_view content_type);

}  // namespace mog::providers::http
