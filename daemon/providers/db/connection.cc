#include "daemon/providers/db/connection.h"

#include <algorithm>

#include "daemon/providers/db/sql_text.h"
#include "policy/json.h"
#include "policy/names/names.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {
namespace {

// A cell takes far more room in the daemon than in a message.
constexpr uint64_t kCellBytes = 24;

uint64_t CountCells(const v1::Value& value) {
  uint64_t count = 1;
  for (const v1::Value& item : value.list_value().items()) {
    count += CountCells(item);
  }
  return count;
}

void Coerce(v1::Value& cell, ipc::Type::Kind kind) {
  if (kind == ipc::Type::BOOL && cell.has_int_value()) {
    cell = policy::BoolValue(cell.int_value() != 0);
  } else if (cell.has_string_value() &&
             (kind == ipc::Type::ARRAY || kind == ipc::Type::MAP || kind == ipc::Type::STRUCT)) {
    cell = policy::ParseJson(cell.string_value()).value_or(cell);
  }
}

}  // namespace

// Some failures, such as a full disk or a lost connection, roll back the whole transaction. The
// rest of it is refused, or it would be committed piece by piece.
Reply Connection::Run(const Statement& statement, const std::atomic<bool>& cancelled,
                      Report& report) {
  const Boundary boundary = BoundaryOf(statement.sql);
  if (rolled_back_) {
    rolled_back_ = report.in_transaction = boundary == Boundary::kNone;
    if (boundary == Boundary::kRollback) {
      return policy::IntValue(0);
    }
    if (boundary != Boundary::kBegin) {
      return Failed("an earlier error rolled the transaction back; ROLLBACK or BEGIN again");
    }
  }
  const bool inside = boundary == Boundary::kNone && InTransaction();
  Reply reply = Execute(statement, cancelled, report);
  rolled_back_ = inside && !reply.ok() && !InTransaction();
  report.in_transaction = rolled_back_ || InTransaction();
  return reply;
}

void Connection::Reset() {
  rolled_back_ = false;
  Clear();
}

Rows::Rows(const Statement& statement) : statement_(statement), rows_(policy::ListValue()) {}

absl::Status Rows::AddColumn(std::string name) {
  name = policy::ToValidUtf8(std::move(name));
  if (std::ranges::count(names_, name) > 0) {
    return Invalid("two columns are called \"{}\"; rename one with AS", policy::Excerpt(name));
  }
  auto field = statement_.fields.find(name);
  if (field == statement_.fields.end()) {
    field = std::ranges::find_if(
        statement_.fields, [&](const auto& one) { return policy::NamesAlike(one.first, name); });
  }
  wanted_.push_back(field == statement_.fields.end() ? Wanted() : field->second);
  names_.push_back(std::move(name));
  return absl::OkStatus();
}

absl::Status Rows::Count(const v1::Value& value) {
  bytes_ += kCellBytes * CountCells(value) + value.ByteSizeLong();
  return bytes_ > statement_.max_bytes ? absl::OutOfRangeError("") : absl::OkStatus();
}

absl::Status Rows::Add(v1::Value cell) {
  if (row_ == nullptr || row_->map_value().entries_size() == width()) {
    bytes_ += sizeof(v1::Value);
    row_ = &policy::Append(rows_, policy::MapValue());
  }
  const std::string& name = names_[row_->map_value().entries_size()];
  bytes_ += name.size();
  return Count(policy::Put(*row_, name, std::move(cell)));
}

absl::Status Rows::Reread(int column,
                          const std::function<std::optional<v1::Value>(const std::string&)>& read) {
  for (v1::Value& row : *rows_.mutable_list_value()->mutable_items()) {
    v1::Value& cell = *row.mutable_map_value()->mutable_entries(column)->mutable_value();
    if (std::optional<v1::Value> better =
            cell.has_string_value() ? read(cell.string_value()) : std::nullopt) {
      bytes_ -= kCellBytes + cell.ByteSizeLong();
      MOG_RETURN_IF_ERROR(Count(cell = *std::move(better)));
    }
  }
  return absl::OkStatus();
}

v1::Value Rows::Finish() && {
  for (v1::Value& row : *rows_.mutable_list_value()->mutable_items()) {
    for (int column = 0; column < row.map_value().entries_size(); ++column) {
      Coerce(*row.mutable_map_value()->mutable_entries(column)->mutable_value(),
             wanted_[column].kind);
    }
  }
  return std::move(rows_);
}

absl::Status WrongParameterCount(size_t placeholders, const Statement& statement) {
  return Invalid("the statement has {} placeholders, and was given {} parameters", placeholders,
                 statement.parameters.size());
}

}  // namespace mog::providers::db
