// The daemon's log, on standard error. Any thread may write to it.
//
// A message is always one line of printable text: whatever it quotes from a script, a client or a
// child process cannot forge another line or drive a terminal.

#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <utility>
#include <variant>

namespace mog::log {

enum class Level { kDebug, kInfo, kWarn, kError };

// "debug", "info", "warn" or "error".
void SetLevel(std::string_view name);
// "text" or "json".
void SetFormat(std::string_view name);
bool IsJson();
bool Enabled(Level level);

// A member of a JSON line. Empty text is left out, and a line of text has only its message.
struct Field {
  std::string_view name;
  std::variant<std::string_view, uint64_t> value;
};

void Write(Level level, std::string_view message, std::initializer_list<Field> fields = {});

template <Level kLevel, typename... Args>
void Format(fmt::format_string<Args...> format, Args&&... args) {
  if (Enabled(kLevel)) Write(kLevel, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void Debug(fmt::format_string<Args...> format, Args&&... args) {
  Format<Level::kDebug>(format, std::forward<Args>(args)...);
}

template <typename... Args>
void Info(fmt::format_string<Args...> format, Args&&... args) {
  Format<Level::kInfo>(format, std::forward<Args>(args)...);
}

template <typename... Args>
void Warn(fmt::format_string<Args...> format, Args&&... args) {
  Format<Level::kWarn>(format, std::forward<Args>(args)...);
}

template <typename... Args>
void Error(fmt::format_string<Args...> format, Args&&... args) {
  Format<Level::kError>(format, std::forward<Args>(args)...);
}

}  // namespace mog::log
