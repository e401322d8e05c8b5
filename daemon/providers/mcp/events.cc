#include "daemon/providers/mcp/events.h"

#include <utility>

#include "policy/text.h"

namespace mog::providers::mcp {

std::vector<std::string> EventReader::Feed(std::string_view bytes) {
  std::vector<std::string> events;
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

void EventReader::EndLine(std::vector<std::string>& events) {
  constexpr std::string_view kData = "data:";
  if (line_.starts_with(kData)) {
    data_.append(policy::Trim(std::string_view(line_).substr(kData.size()))).push_back('\n');
  } else if (line_.empty()) {
    if (std::string data = std::exchange(data_, {}); !policy::Trim(data).empty()) {
      events.push_back(std::move(data));
    }
  }
  line_.clear();
}

}  // namespace mog::providers::mcp
