#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mog::providers::mcp {

struct Event {
  // Empty for the usual one, "message".
  std::string type;
  std::string data;
};

// Reads a stream of server-sent events, in pieces of any size.
class EventReader {
 public:
  // Gives each event that these bytes complete, unless its data is empty.
  std::vector<Event> Feed(std::string_view bytes);
  // For a new connection. Forgets all but what the next two give.
  void Restart();

  // Of the last whole event that had one.
  const std::string& last_id() const { return last_id_; }
  // How long the server wants a client to wait before it connects again.
  std::optional<std::chrono::milliseconds> retry() const { return retry_; }
  // The size of the incomplete event.
  size_t held_bytes() const { return line_.size() + event_.data.size(); }

 private:
  void EndLine(std::vector<Event>& events);

  std::string line_;
  Event event_;
  std::string id_;
  std::string last_id_;
  std::optional<std::chrono::milliseconds> retry_;
  bool after_return_ = false;
};

}  // namespace mog::providers::mcp
