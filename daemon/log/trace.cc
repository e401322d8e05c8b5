#include "daemon/log/trace.h"

#include <algorithm>

namespace mog::log {

std::string_view TraceId(std::string_view traceparent) {
  constexpr std::string_view kShape = "vv-tttttttttttttttttttttttttttttttt-pppppppppppppppp-ff";
  constexpr size_t kMaxBytes = 512;
  if (traceparent.size() < kShape.size() || traceparent.size() > kMaxBytes) return {};
  for (size_t i = 0; i < kShape.size(); ++i) {
    const char c = traceparent[i];
    const bool is_digit = (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
    if (kShape[i] == '-' ? c != '-' : !is_digit) return {};
  }
  // A later version may add fields.
  const std::string_view rest = traceparent.substr(kShape.size());
  if (!rest.empty() && (traceparent.starts_with("00") || rest[0] != '-')) return {};
  if (std::ranges::any_of(rest, [](char c) { return c <= ' ' || c > '~'; })) return {};

  const auto is_zero = [](std::string_view id) { return id.find_first_not_of('0') == id.npos; };
  const std::string_view trace = traceparent.substr(3, 32);
  if (traceparent.starts_with("ff") || is_zero(trace) || is_zero(traceparent.substr(36, 16))) {
    return {};
  }
  return trace;
}

}  // namespace mog::log
