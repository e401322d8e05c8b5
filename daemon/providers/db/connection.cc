#include "daemon/providers/db/connection.h"

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {

Rows::Rows(const Statement& statement) : statement_(statement), rows_(policy::ListValue()) {}

void Rows::StartRow() {
  bytes_ += sizeof(v1::Value);
  row_ = &policy::Append(rows_, policy::MapValue());
}

ipc::Type::Kind Rows::KindOf(const std::string& column) const {
  const auto found = statement_.column_kinds.find(column);
  return found == statement_.column_kinds.end() ? ipc::Type::JSON : found->second;
}

absl::Status Rows::Add(const std::string& column, v1::Value value) {
  // A cell takes far more room in the daemon than in a message.
  constexpr uint64_t kCellBytes = 24;
  bytes_ += kCellBytes + column.size() + value.ByteSizeLong();
  if (bytes_ > statement_.max_bytes) {
    return absl::OutOfRangeError("");
  }
  if (rows_.list_value().items_size() == 1 &&
      policy::At(*row_, column).kind_case() != v1::Value::KIND_NOT_SET) {
    return Invalid("two columns are called \"{}\"; rename one with AS", policy::Excerpt(column));
  }
  const ipc::Type::Kind kind = KindOf(column);
  if (kind == ipc::Type::BOOL && value.has_int_value()) {
    value = policy::BoolValue(value.int_value() != 0);
  } else if (value.has_string_value() &&
             (kind == ipc::Type::ARRAY || kind == ipc::Type::MAP || kind == ipc::Type::STRUCT)) {
    value = policy::ParseJson(value.string_value()).value_or(value);
  }
  policy::Put(*row_, policy::ToValidUtf8(column), std::move(value));
  return absl::OkStatus();
}

absl::Status WrongParameterCount(size_t placeholders, const Statement& statement) {
  return Invalid("the statement has {} placeholders, and was given {} parameters", placeholders,
                 statement.parameters.size());
}

}  // namespace mog::providers::db
