#pragma once

// Operational failures are absl::Status values, whose messages are written for the end user.

#include <fmt/core.h>

#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace mog {

// Abseil's string_view is not the standard one on every system.
inline std::string_view MessageOf(const absl::Status& status) {
  return {status.message().data(), status.message().size()};
}

// Bad input.
template <typename... Args>
absl::Status Invalid(fmt::format_string<Args...> format, Args&&... args) {
  return absl::InvalidArgumentError(fmt::format(format, std::forward<Args>(args)...));
}

// Good input, but something that it needs did not work.
template <typename... Args>
absl::Status Failed(fmt::format_string<Args...> format, Args&&... args) {
  return absl::UnavailableError(fmt::format(format, std::forward<Args>(args)...));
}

// The same failure, with "context: " before its message.
inline absl::Status Within(std::string_view context, const absl::Status& status) {
  return status.ok()
             ? status
             : absl::Status(status.code(), fmt::format("{}: {}", context, MessageOf(status)));
}

}  // namespace mog

#define MOG_RETURN_IF_ERROR(expression)                             \
  do {                                                              \
    if (absl::Status mog_status = (expression); !mog_status.ok()) { \
      return mog_status;                                            \
    }                                                               \
  } while (false)

#define MOG_JOIN_TOKENS(a, b) a##b
#define MOG_LINE_NAME(line) MOG_JOIN_TOKENS(mog_status_or_, line)
#define MOG_ASSIGN_OR_RETURN(target, expression) \
  auto MOG_LINE_NAME(__LINE__) = (expression);   \
  if (!MOG_LINE_NAME(__LINE__).ok()) {           \
    return MOG_LINE_NAME(__LINE__).status();     \
  }                                              \
  target = *std::move(MOG_LINE_NAME(__LINE__))
