#pragma once

// Short ways to build and read a v1::Value, which is also how JSON is held.

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "mog/v1/value.pb.h"

namespace mog::policy {

v1::Value NullValue();
v1::Value BoolValue(bool value);
v1::Value IntValue(int64_t value);
v1::Value UnsignedValue(uint64_t value);
v1::Value FloatValue(double value);
// `value` must be valid UTF-8.
v1::Value StringValue(std::string value);
v1::Value BytesValue(std::string value);
v1::Value ListValue();
v1::Value MapValue();
// A map whose values are all strings.
v1::Value MapValue(std::initializer_list<std::pair<std::string_view, std::string_view>> entries);

// Each makes its first argument a list or a map if it is not one, and gives the stored value.
v1::Value& Append(v1::Value& list, v1::Value item);
// Does not look for an entry that already has the key.
v1::Value& Put(v1::Value& map, std::string_view key, v1::Value value);

// Each gives a value with no kind where there is nothing, so lookups can be chained.
const v1::Value& At(const v1::Value& map, std::string_view key);
const v1::Value& At(const v1::Value& list, int index);
v1::Value Take(v1::Value& map, std::string_view key);

// Whether it is neither missing nor null.
bool IsPresent(const v1::Value& value);
// Any kind of number.
std::optional<double> AsNumber(const v1::Value& value);

}  // namespace mog::policy
