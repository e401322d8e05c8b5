#include "clients/mogctl/output.h"

#include <absl/strings/str_replace.h>
#include <fmt/chrono.h>
#include <google/protobuf/descriptor.h>
#include <utf8proc.h>

#include <algorithm>

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::ctl {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// One long cell must not push every other row across the screen.
constexpr size_t kMaxPaddedWidth = 60;

size_t Width(std::string_view text) {
  size_t width = 0;
  while (!text.empty()) {
    int32_t character = 0;
    const auto size = utf8proc_iterate(reinterpret_cast<const uint8_t*>(text.data()),
                                       static_cast<ssize_t>(text.size()), &character);
    width += utf8proc_charwidth(character);
    text.remove_prefix(std::max<ssize_t>(size, 1));
  }
  return width;
}

v1::Value FieldValue(const Message& message, const FieldDescriptor* field) {
  const auto& fields = *message.GetReflection();
  if (field->is_repeated()) {
    v1::Value list = policy::ListValue();
    for (int i = 0; i < fields.FieldSize(message, field); ++i) {
      policy::Append(list, field->message_type()
                               ? ToValue(fields.GetRepeatedMessage(message, field, i))
                               : policy::StringValue(fields.GetRepeatedString(message, field, i)));
    }
    return list;
  }
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL:
      return policy::BoolValue(fields.GetBool(message, field));
    case FieldDescriptor::CPPTYPE_INT32:
      return policy::IntValue(fields.GetInt32(message, field));
    case FieldDescriptor::CPPTYPE_INT64:
      return policy::IntValue(fields.GetInt64(message, field));
    case FieldDescriptor::CPPTYPE_UINT64:
      return policy::UnsignedValue(fields.GetUInt64(message, field));
    case FieldDescriptor::CPPTYPE_STRING:
      return policy::StringValue(fields.GetString(message, field));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return ToValue(fields.GetMessage(message, field));
    default:
      // No answer of the admin service has another kind of field.
      return policy::NullValue();
  }
}

}  // namespace

Table::Table(Cells headings) {
  if (!headings.empty()) Add(std::move(headings));
}

void Table::Add(Cells row) {
  widths_.resize(std::max(widths_.size(), row.size()));
  for (size_t column = 0; column < row.size(); ++column) {
    row[column] = row[column].empty() ? "-" : policy::Printable(row[column]);
    widths_[column] = std::max(widths_[column], std::min(Width(row[column]), kMaxPaddedWidth));
  }
  rows_.push_back(std::move(row));
}

void Table::Flush() {
  for (const Cells& row : rows_) {
    std::string line;
    for (size_t column = 0; column + 1 < row.size(); ++column) {
      const size_t padding = widths_[column] - std::min(widths_[column], Width(row[column]));
      line.append(row[column]).append(padding + 2, ' ');
    }
    fmt::print("{}{}\n", line, row.back());
  }
  rows_.clear();
}

void PrintLine(std::string_view text) { fmt::print("{}\n", policy::Printable(text)); }

void PrintNote(std::string_view text) {
  fmt::print(stderr, "mogctl: {}\n", policy::Printable(text));
}

v1::Value ToValue(const Message& message) {
  v1::Value object = policy::MapValue();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (field->has_presence() && !message.GetReflection()->HasField(message, field)) continue;
    policy::Put(object, field->name(), FieldValue(message, field));
  }
  return object;
}

void PrintJson(const v1::Value& value) {
  // JSON allows line separators and direction marks as they are, but a terminal obeys them.
  static const auto kEscapes = [] {
    std::vector<std::pair<std::string, std::string>> escapes;
    for (int32_t code = 0x2028; code <= 0x2069; ++code) {
      std::string mark(3, '\0');
      utf8proc_encode_char(code, reinterpret_cast<uint8_t*>(mark.data()));
      if (policy::Printable(mark) != mark) escapes.emplace_back(mark, fmt::format("\\u{:x}", code));
    }
    return escapes;
  }();
  fmt::print("{}\n", absl::StrReplaceAll(policy::ToJson(value), kEscapes));
}

std::string FormatTime(int64_t unix_micros) {
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(unix_micros / 1'000'000),
                     unix_micros / 1000 % 1000);
}

std::string FormatMicros(uint64_t micros) {
  const auto amount = static_cast<double>(micros);
  if (micros < 1000) return fmt::format("{}us", micros);
  if (micros < 1'000'000) return fmt::format("{:.1f}ms", amount / 1e3);
  if (micros < 120'000'000) return fmt::format("{:.1f}s", amount / 1e6);
  const uint64_t minutes = micros / 60'000'000;
  return fmt::format("{}h{:02}m", minutes / 60, minutes % 60);
}

std::string FormatBytes(uint64_t bytes) {
  const auto amount = static_cast<double>(bytes);
  return bytes < (1 << 20) ? fmt::format("{:.1f}KB", amount / (1 << 10))
                           : fmt::format("{:.1f}MB", amount / (1 << 20));
}

}  // namespace mog::ctl
