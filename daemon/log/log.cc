#include "daemon/log/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <atomic>
#include <memory>
#include <string>

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::log {
namespace {

constexpr char kTextPattern[] = "%Y-%m-%dT%H:%M:%S.%eZ mogd %l: %v";
constexpr char kJsonPattern[] = R"({"time":"%Y-%m-%dT%H:%M:%S.%fZ","level":"%l",%v})";

std::atomic<bool> is_json = false;

spdlog::logger& Logger() {
  // Never destroyed, since other threads may log while the process exits.
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger("mogd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern(kTextPattern, spdlog::pattern_time_type::utc);
    return made;
  }();
  return *logger;
}

spdlog::level::level_enum ToSpdlog(Level level) {
  constexpr spdlog::level::level_enum kLevels[] = {spdlog::level::debug, spdlog::level::info,
                                                   spdlog::level::warn, spdlog::level::err};
  return kLevels[static_cast<int>(level)];
}

std::string Quote(std::string_view text) {
  return policy::ToJson(policy::StringValue(policy::Printable(text)));
}

}  // namespace

void SetLevel(std::string_view name) {
  Logger().set_level(spdlog::level::from_str(std::string(name)));
}

void SetFormat(std::string_view name) {
  const bool json = name == "json";
  if (is_json.exchange(json) == json) return;
  Logger().set_pattern(json ? kJsonPattern : kTextPattern, spdlog::pattern_time_type::utc);
}

bool IsJson() { return is_json; }

bool Enabled(Level level) { return Logger().should_log(ToSpdlog(level)); }

void Write(Level level, std::string_view message, std::initializer_list<Field> fields) {
  if (!is_json) return Logger().log(ToSpdlog(level), policy::Printable(message));
  std::string members = "\"message\":" + Quote(message);
  for (const auto& [name, value] : fields) {
    if (const auto* number = std::get_if<uint64_t>(&value)) {
      members += fmt::format(",\"{}\":{}", name, *number);
    } else if (const auto text = std::get<std::string_view>(value); !text.empty()) {
      members += fmt::format(",\"{}\":{}", name, Quote(text));
    }
  }
  Logger().log(ToSpdlog(level), members);
}

}  // namespace mog::log
