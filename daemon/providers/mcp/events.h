#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mog::providers::mcp {

// Reads a stream of server-sent events, in pieces of any size.
class EventReader {
 public:
  // Gives the data of each event that these bytes complete, unless it is empty.
  std::vector<std::string> Feed(std::string_view bytes);
  // The size of the incomplete event.
  size_t held_bytes() const { return line_.size() + data_.size(); }

 private:
  void EndLine(std::vector<std::string>& events);

  std::string line_;
  std::string data_;
  bool after_return_ = false;
};

}  // namespace mog::providers::mcp
