#pragma once

#include <string_view>

namespace mog::log {

// The trace id in a W3C `traceparent`, or nothing if that is malformed. One that has an id is safe
// to put in a header.
std::string_view TraceId(std::string_view traceparent);

}  // namespace mog::log
