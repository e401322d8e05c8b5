#include "daemon/providers/db/postgres_values.h"

#include <cmath>
#include <cstdlib>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "daemon/libraries/libpq.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {
namespace {

// From the catalog pg_type.
enum TypeId : Oid {
  kBool = 16,
  kBytea = 17,
  kInt8 = 20,
  kInt2 = 21,
  kInt4 = 23,
  kText = 25,
  kJson = 114,
  kFloat4 = 700,
  kFloat8 = 701,
  kVarchar = 1043,
  kNumeric = 1700,
  kJsonb = 3802,
};

// PostgreSQL's own limit.
constexpr int kMaxDimensions = 6;
// Below this a float is right to six decimal places.
constexpr double kFinelyHeld = 1e9;

Reply ParseExactly(std::string_view text) {
  return policy::ParseJson(text, 256, policy::LongNumbers::kText);
}

v1::Value ReadNumeric(const std::string& text, const Wanted& wanted, bool approximate) {
  const double rounded = std::strtod(text.c_str(), nullptr);
  if (wanted.as_float) {
    return policy::FloatValue(rounded);
  }
  v1::Value exact = ParseExactly(text).value_or(policy::StringValue(text));
  const size_t point = text.find('.');
  // A whole number too large for a float to be sure of may yet be an int.
  if (point != text.npos && text.find_first_not_of('0', point + 1) == text.npos &&
      std::abs(rounded) >= 0x1p53) {
    const v1::Value whole = ParseExactly(text.substr(0, point)).value_or(exact);
    return whole.has_string_value() ? exact : whole;
  }
  return exact.has_string_value() && approximate && std::abs(rounded) < kFinelyHeld
             ? policy::FloatValue(rounded)
             : exact;
}

class ArrayReader {
 public:
  ArrayReader(std::string_view text, const Element& element, const Wanted& wanted)
      : rest_(text), element_(element), wanted_(wanted) {}

  bool ReadAll(v1::Value& out) {
    // Bounds come first, as in "[0:1]={a,b}", if they do not start at 1.
    if (rest_.starts_with('[')) {
      rest_.remove_prefix(rest_.find('=') + 1);
    }
    return ReadList(out, 1) && rest_.empty();
  }

 private:
  bool Accept(char c) {
    const bool found = rest_.starts_with(c);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  bool ReadList(v1::Value& out, int depth) {
    out = policy::ListValue();
    if (depth > kMaxDimensions || !Accept('{')) {
      return false;
    }
    if (Accept('}')) {
      return true;
    }
    do {
      v1::Value& item = policy::Append(out, {});
      if (!rest_.starts_with('{')) {
        item = ReadItem();
      } else if (!ReadList(item, depth + 1)) {
        return false;
      }
    } while (Accept(element_.delimiter));
    return Accept('}');
  }

  v1::Value ReadItem() {
    std::string text;
    const bool quoted = Accept('"');
    while (!rest_.empty() &&
           (quoted ? !Accept('"') : rest_[0] != element_.delimiter && rest_[0] != '}')) {
      Accept('\\');
      text += rest_.substr(0, 1);
      rest_.remove_prefix(rest_.empty() ? 0 : 1);
    }
    return !quoted && text == "NULL" ? policy::NullValue()
                                     : ReadScalar(text.c_str(), element_.type, wanted_, false);
  }

  std::string_view rest_;
  const Element& element_;
  const Wanted& wanted_;
};

}  // namespace

bool IsScalarType(Oid type) {
  return type == kText || type == kVarchar || type == kJson || type == kJsonb;
}

v1::Value ReadScalar(const char* text, Oid type, const Wanted& wanted, bool approximate) {
  const bool is_json = type == kJson || type == kJsonb;
  switch ((is_json ? wanted.kind == ipc::Type::STRING : wanted.as_text) ? kText : type) {
    case kBool:
      return policy::BoolValue(text[0] == 't');
    case kFloat4:
    case kFloat8:
      return policy::FloatValue(std::strtod(text, nullptr));
    case kBytea: {
      size_t size = 0;
      const std::unique_ptr<uint8_t, decltype(&::PQfreemem)> bytes(
          PQunescapeBytea(reinterpret_cast<const uint8_t*>(text), &size), PQfreemem);
      return policy::BytesValue({bytes.get(), bytes.get() + size});
    }
    case kInt2:
    case kInt4:
    case kInt8:
      return policy::IntValue(std::strtoll(text, nullptr, 10));
    case kNumeric:
      return ReadNumeric(text, wanted, approximate);
    case kJson:
    case kJsonb:
      // A script that names the types inside has chosen its floats.
      if (Reply parsed = wanted.kind == ipc::Type::JSON && !approximate ? ParseExactly(text)
                                                                        : policy::ParseJson(text);
          parsed.ok()) {
        return *std::move(parsed);
      }
      [[fallthrough]];
    default:
      return policy::StringValue(policy::ToValidUtf8(text));
  }
}

std::optional<v1::Value> ReadArray(std::string_view text, const Element& element,
                                   const Wanted& wanted) {
  v1::Value list;
  return ArrayReader(text, element, wanted).ReadAll(list) ? std::optional(std::move(list))
                                                          : std::nullopt;
}

Oid TypeOfParameter(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kBoolValue:
      return kBool;
    case v1::Value::kIntValue:
      return value.int_value() == static_cast<int32_t>(value.int_value()) ? kInt4 : kInt8;
    case v1::Value::kUintValue:
      return kNumeric;
    case v1::Value::kFloatValue:
      // From float8 to numeric the server keeps only 15 digits. But numeric has no negative zero.
      return std::isnormal(value.float_value()) ? kNumeric : kFloat8;
    case v1::Value::kBytesValue:
      return kBytea;
    default:
      return kInferred;
  }
}

std::string WriteParameter(const v1::Value& value) {
  return value.has_string_value()  ? value.string_value()
         : value.has_bytes_value() ? value.bytes_value()
         : value.has_float_value() && !std::isfinite(value.float_value())
             ? fmt::format("{}", value.float_value())
             : policy::ToJson(value);
}

std::string WriteArray(const v1::Value& list, const Element& element) {
  const bool is_json = element.type == kJson || element.type == kJsonb;
  std::string text = "{";
  for (const v1::Value& item : list.list_value().items()) {
    text.append(text.size() > 1 ? 1 : 0, element.delimiter);
    if (!policy::IsPresent(item)) {
      text += "NULL";
    } else if (item.has_list_value() && !is_json) {
      text += WriteArray(item, element);
    } else {
      const std::string plain = is_json ? policy::ToJson(item)
                                : item.has_bytes_value()
                                    ? "\\x" + absl::BytesToHexString(item.bytes_value())
                                    : WriteParameter(item);
      text += '"' + absl::StrReplaceAll(plain, {{"\\", "\\\\"}, {"\"", "\\\""}}) + '"';
    }
  }
  return text + "}";
}

}  // namespace mog::providers::db
