#include "daemon/providers/mcp/events.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "policy/text.h"

namespace mog::providers::mcp {

std::vector<Event> EventReader::Feed(std::string_view bytes) {
  std::vector<Event> events;
  for (const char c : bytes) {
    const bool ends_pair = std::exchange(after_return_, c == '\r') && c == '\n';
    if (c != '\r' && c != '\n') {
      line_ += c;
    } else if (!ends_pair) {
      EndLine(events);
    }
  }
  return events;
}

void EventReader::Restart() {
  line_.clear();
  event_ = {};
  id_ = last_id_;
}

void EventReader::EndLine(std::vector<Event>& events) {
  constexpr std::string_view kMark = "\uFEFF";
  const std::string_view line =
      std::string_view(line_).substr(line_.starts_with(kMark) ? kMark.size() : 0);
  const std::string_view field = line.substr(0, line.find(':'));
  const std::string_view value = policy::Trim(line.substr(std::min(field.size() + 1, line.size())));
  if (field == "data") {
    event_.data.append(value).push_back('\n');
  } else if (field == "event") {
    event_.type = value == "message" ? "" : value;
  } else if (field == "id" && value.find('\0') == value.npos) {
    id_ = value;
  } else if (uint32_t delay = 0; field == "retry" && absl::SimpleAtoi(std::string(value), &delay)) {
    retry_ = std::chrono::milliseconds(delay);
  } else if (line.empty()) {
    last_id_ = id_;
    if (Event event = std::exchange(event_, {}); !policy::Trim(event.data).empty()) {
      events.push_back(std::move(event));
    }
  }
  line_.clear();
}

}  // namespace mog::providers::mcp
