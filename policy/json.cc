#include "policy/json.h"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <vector>

#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

// A decimal number's digits, without the zeros at either end.
std::string SignificantDigits(std::string_view number) {
  std::string digits(number.substr(0, number.find_first_of("eE")));
  std::erase_if(digits, [](char c) { return c < '0' || c > '9'; });
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits.erase(0, digits.find_first_not_of('0'));
}

// JavaScript writes these when it cuts a string, and the library refuses them.
std::string WithoutLoneSurrogates(std::string text) {
  const auto is_half = [&](size_t at, std::string_view digits) {
    return at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0 &&
           (text[at + 2] | 0x20) == 'd' &&
           digits.find(static_cast<char>(text[at + 3] | 0x20)) != digits.npos;
  };
  for (size_t at = text.find('\\'); at != text.npos; at = text.find('\\', at + 2)) {
    if (is_half(at, "89ab") && is_half(at + 6, "cdef")) {
      at += 6;
    } else if (is_half(at, "89abcdef")) {
      text.replace(at + 2, 4, "fffd");
    }
  }
  return text;
}

// Builds the value as the parser goes, without recursion.
class Builder final : public nlohmann::json::json_sax_t {
 public:
  Builder(uint64_t max_nesting, LongNumbers long_numbers)
      : max_nesting_(max_nesting), long_numbers_(long_numbers) {}

  absl::StatusOr<v1::Value> Finish() && {
    MOG_RETURN_IF_ERROR(status_);
    return std::move(root_);
  }

  bool null() override { return Add(NullValue()); }
  bool boolean(bool value) override { return Add(BoolValue(value)); }
  bool number_integer(int64_t value) override { return Add(IntValue(value)); }
  bool number_unsigned(uint64_t value) override { return Add(UnsignedValue(value)); }
  bool number_float(double value, const std::string& text) override {
    const bool kept = long_numbers_ == LongNumbers::kRounded ||
                      SignificantDigits(text) == SignificantDigits(fmt::format("{}", value));
    return Add(kept ? FloatValue(value) : StringValue(text));
  }
  bool string(std::string& value) override { return Add(StringValue(std::move(value))); }
  bool binary(binary_t&) override { return false; }
  bool start_object(size_t) override { return Open(MapValue()); }
  bool start_array(size_t) override { return Open(ListValue()); }
  bool end_object() override { return end_array(); }

  bool end_array() override {
    open_.pop_back();
    return true;
  }

  bool key(std::string& key) override {
    key_ = std::move(key);
    return true;
  }

  bool parse_error(size_t, const std::string&, const nlohmann::json::exception& error) override {
    // What precedes the first space is the library's own name for the error.
    const std::string_view what = error.what();
    status_ = Invalid("invalid JSON: {}", Excerpt(what.substr(what.find(' ') + 1)));
    return false;
  }

 private:
  v1::Value& Place(v1::Value value) {
    if (open_.empty()) {
      return root_ = std::move(value);
    }
    v1::Value& parent = *open_.back();
    return parent.has_list_value() ? Append(parent, std::move(value))
                                   : Put(parent, key_, std::move(value));
  }

  bool Add(v1::Value value) {
    Place(std::move(value));
    return true;
  }

  bool Open(v1::Value container) {
    if (open_.size() >= max_nesting_) {
      status_ = absl::OutOfRangeError(
          fmt::format("the JSON is deeper than the nesting limit of {}", max_nesting_));
      return false;
    }
    open_.push_back(&Place(std::move(container)));
    return true;
  }

  uint64_t max_nesting_;
  LongNumbers long_numbers_;
  v1::Value root_;
  std::vector<v1::Value*> open_;
  std::string key_;
  absl::Status status_;
};

void Write(const v1::Value& value, std::string& out);

void WriteString(std::string_view text, std::string& out) {
  constexpr std::string_view kEscaped = "\"\\\n\r\t";
  out += '"';
  for (size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<uint8_t>(text[i]);
    const bool c1 = byte == 0xC2 && i + 1 < text.size() && static_cast<uint8_t>(text[i + 1]) < 0xA0;
    if (byte > '\\' && byte != 0x7F && !c1) {
      out += text[i];
    } else if (const size_t kind = kEscaped.find(text[i]); kind != kEscaped.npos) {
      out += '\\';
      out += "\"\\nrt"[kind];
    } else if (byte < 0x20 || byte >= 0x7F) {
      out += fmt::format("\\u{:04x}", c1 ? static_cast<uint8_t>(text[++i]) : byte);
    } else {
      out += text[i];
    }
  }
  out += '"';
}

template <typename Float>
void WriteFloat(Float value, std::string& out) {
  const std::string text = std::isfinite(value) ? fmt::format("{}", value) : "null";
  out += text;
  out += text.find_first_of(".en") == text.npos ? ".0" : "";
}

void WriteTensor(const v1::Tensor& tensor, int axis, size_t& next, std::string& out) {
  if (axis == tensor.shape_size()) {
    const v1::Value element = ElementAt(tensor, next++);
    if (tensor.dtype() == v1::D_TYPE_F32) {
      WriteFloat(static_cast<float>(element.float_value()), out);
    } else {
      Write(element, out);
    }
    return;
  }
  out += '[';
  // A tensor with no elements may still claim any number of empty rows.
  for (int64_t i = 0; i < tensor.shape(axis) && !tensor.data().empty(); ++i) {
    out += i > 0 ? "," : "";
    WriteTensor(tensor, axis + 1, next, out);
  }
  out += ']';
}

template <typename Items, typename WriteItem>
void WriteEach(const Items& items, std::string_view brackets, std::string& out, WriteItem write) {
  out += brackets[0];
  const char* separator = "";
  for (const auto& item : items) {
    out += std::exchange(separator, ",");
    write(item);
  }
  out += brackets[1];
}

void Write(const v1::Value& value, std::string& out) {
  switch (value.kind_case()) {
    case v1::Value::KIND_NOT_SET:
    case v1::Value::kNullValue:
      out += "null";
      return;
    case v1::Value::kBoolValue:
      out += value.bool_value() ? "true" : "false";
      return;
    case v1::Value::kIntValue:
      out += std::to_string(value.int_value());
      return;
    case v1::Value::kUintValue:
      out += std::to_string(value.uint_value());
      return;
    case v1::Value::kFloatValue:
      return WriteFloat(value.float_value(), out);
    case v1::Value::kStringValue:
      return WriteString(value.string_value(), out);
    case v1::Value::kBytesValue:
      return WriteEach(value.bytes_value(), "[]", out,
                       [&](uint8_t byte) { out += std::to_string(byte); });
    case v1::Value::kListValue:
      return WriteEach(value.list_value().items(), "[]", out,
                       [&](const v1::Value& item) { Write(item, out); });
    case v1::Value::kMapValue:
      return WriteEach(value.map_value().entries(), "{}", out, [&](const v1::Map::Entry& entry) {
        const v1::Value& key = entry.key();
        WriteString(key.has_string_value() ? key.string_value() : ToJson(key), out);
        out += ':';
        Write(entry.value(), out);
      });
    case v1::Value::kTensorValue:
      size_t next = 0;
      return CheckTensor(value.tensor_value()).ok()
                 ? WriteTensor(value.tensor_value(), 0, next, out)
                 : Write(NullValue(), out);
  }
}

}  // namespace

absl::StatusOr<v1::Value> ParseJson(std::string_view text, uint64_t max_nesting,
                                    LongNumbers long_numbers) {
  const auto parse = [&](std::string_view json) {
    Builder builder(max_nesting, long_numbers);
    nlohmann::json::sax_parse(json.begin(), json.end(), &builder);
    return std::move(builder).Finish();
  };
  absl::StatusOr<v1::Value> value = parse(text);
  if (absl::IsInvalidArgument(value.status()) && text.find("\\u") != text.npos) {
    return parse(WithoutLoneSurrogates(std::string(text)));
  }
  return value;
}

std::string ToJson(const v1::Value& value) {
  std::string out;
  Write(value, out);
  return out;
}

}  // namespace mog::policy
