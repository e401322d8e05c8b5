#include "policy/values.h"

namespace mog::policy {

v1::Value NullValue() {
  v1::Value out;
  out.mutable_null_value();
  return out;
}

v1::Value BoolValue(bool value) {
  v1::Value out;
  out.set_bool_value(value);
  return out;
}

v1::Value IntValue(int64_t value) {
  v1::Value out;
  out.set_int_value(value);
  return out;
}

v1::Value UnsignedValue(uint64_t value) {
  v1::Value out = IntValue(static_cast<int64_t>(value));
  if (value > INT64_MAX) {
    out.set_uint_value(value);
  }
  return out;
}

v1::Value FloatValue(double value) {
  v1::Value out;
  out.set_float_value(value);
  return out;
}

v1::Value StringValue(std::string value) {
  v1::Value out;
  out.set_string_value(std::move(value));
  return out;
}

v1::Value BytesValue(std::string value) {
  v1::Value out;
  out.set_bytes_value(std::move(value));
  return out;
}

v1::Value ListValue() {
  v1::Value out;
  out.mutable_list_value();
  return out;
}

v1::Value MapValue() {
  v1::Value out;
  out.mutable_map_value();
  return out;
}

v1::Value MapValue(std::initializer_list<std::pair<std::string_view, std::string_view>> entries) {
  v1::Value out = MapValue();
  for (const auto& [key, text] : entries) {
    Put(out, key, StringValue(std::string(text)));
  }
  return out;
}

v1::Value& Append(v1::Value& list, v1::Value item) {
  return *list.mutable_list_value()->add_items() = std::move(item);
}

v1::Value& Put(v1::Value& map, std::string_view key, v1::Value value) {
  v1::Map::Entry& entry = *map.mutable_map_value()->add_entries();
  entry.mutable_key()->set_string_value(std::string(key));
  return *entry.mutable_value() = std::move(value);
}

const v1::Value& At(const v1::Value& map, std::string_view key) {
  for (const v1::Map::Entry& entry : map.map_value().entries()) {
    if (entry.key().string_value() == key) {
      return entry.value();
    }
  }
  return v1::Value::default_instance();
}

const v1::Value& At(const v1::Value& list, int index) {
  return index < list.list_value().items_size() ? list.list_value().items(index)
                                                : v1::Value::default_instance();
}

v1::Value Take(v1::Value& map, std::string_view key) {
  for (int i = 0; i < map.map_value().entries_size(); ++i) {
    if (map.map_value().entries(i).key().string_value() == key) {
      return std::move(*map.mutable_map_value()->mutable_entries(i)->mutable_value());
    }
  }
  return {};
}

bool IsPresent(const v1::Value& value) {
  return value.kind_case() != v1::Value::KIND_NOT_SET && !value.has_null_value();
}

std::optional<double> AsNumber(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kIntValue:
      return static_cast<double>(value.int_value());
    case v1::Value::kUintValue:
      return static_cast<double>(value.uint_value());
    case v1::Value::kFloatValue:
      return value.float_value();
    default:
      return std::nullopt;
  }
}

}  // namespace mog::policy
