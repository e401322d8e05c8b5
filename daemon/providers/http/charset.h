#pragma once

#include <string>
#include <string_view>

namespace mog::providers::http {

// A body as UTF-8, going by its byte-order mark, else the charset in `content_type`, else UTF-8.
// What cannot be decoded becomes U+FFFD.
std::string DecodeBody(std::string body, std::string_view content_type);

}  // namespace mog::providers::http
