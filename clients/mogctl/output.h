// Everything that mogctl prints goes through here, so no text from a script or a caller can start a
// line of its own or drive the terminal.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/value.pb.h"

namespace mog::ctl {

using Cells = std::vector<std::string>;

class Table {
 public:
  // Without headings, only the rows are printed.
  explicit Table(Cells headings = {});

  void Add(Cells row);
  // Prints the rows added so far. Later ones line up with them if they fit.
  void Flush();

 private:
  std::vector<Cells> rows_;
  std::vector<size_t> widths_;
};

void PrintLine(std::string_view text);
// On standard error.
void PrintNote(std::string_view text);

// Fields have their names in the protocol, and 64-bit integers are numbers.
v1::Value ToValue(const google::protobuf::Message& message);
// On one line.
void PrintJson(const v1::Value& value);

template <typename Messages>
void PrintJsonList(const Messages& messages) {
  v1::Value list;
  list.mutable_list_value();
  for (const auto& message : messages) *list.mutable_list_value()->add_items() = ToValue(message);
  PrintJson(list);
}

std::string FormatTime(int64_t unix_micros);
// Rounded, for people.
std::string FormatMicros(uint64_t micros);
std::string FormatBytes(uint64_t bytes);

}  // namespace mog::ctl
