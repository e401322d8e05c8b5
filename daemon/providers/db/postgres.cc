#include <poll.h>

#include <chrono>
#include <cstdlib>
#include <deque>

#include "daemon/libraries/libpq.h"
#include "daemon/providers/db/connection.h"
#include "daemon/providers/db/sql_text.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {
namespace {

using Result = std::unique_ptr<PGresult, decltype(&::PQclear)>;
using Clock = std::chrono::steady_clock;

constexpr int kPollMs = 20;
// How long the server may take to stop a statement or to reset, before the connection is dropped.
constexpr std::chrono::seconds kGrace{2};

// From the catalog pg_type. kInferred lets the server choose.
enum TypeId : Oid {
  kInferred = 0,
  kBool = 16,
  kBytea = 17,
  kInt8 = 20,
  kInt2 = 21,
  kInt4 = 23,
  kJson = 114,
  kFloat4 = 700,
  kFloat8 = 701,
  kNumeric = 1700,
  kJsonb = 3802,
};

// Parameters as libpq takes them.
struct Parameters {
  absl::Status Add(const v1::Value& value) {
    const bool small = value.int_value() == static_cast<int32_t>(value.int_value());
    types.push_back(value.has_bool_value()    ? kBool
                    : value.has_int_value()   ? (small ? kInt4 : kInt8)
                    : value.has_uint_value()  ? kNumeric
                    : value.has_float_value() ? kFloat8
                    : value.has_bytes_value() ? kBytea
                                              : kInferred);
    const std::string& text =
        texts.emplace_back(value.has_string_value()  ? value.string_value()
                           : value.has_bytes_value() ? value.bytes_value()
                           : value.has_float_value() ? fmt::format("{}", value.float_value())
                                                     : policy::ToJson(value));
    values.push_back(policy::IsPresent(value) ? text.c_str() : nullptr);
    lengths.push_back(static_cast<int>(text.size()));
    binary.push_back(value.has_bytes_value() ? 1 : 0);
    return value.string_value().find('\0') == std::string::npos
               ? absl::OkStatus()
               : Invalid("PostgreSQL's text cannot hold the NUL in parameter {}", types.size());
  }

  std::deque<std::string> texts;
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> binary;
};

v1::Value Cell(const PGresult* row, int column, ipc::Type::Kind wanted) {
  if (PQgetisnull(row, 0, column) != 0) {
    return policy::NullValue();
  }
  const char* text = PQgetvalue(row, 0, column);
  switch (wanted == ipc::Type::STRING ? kInferred : PQftype(row, column)) {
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
    case kNumeric:
    case kJson:
    case kJsonb:
      if (Reply parsed = policy::ParseJson(text); parsed.ok()) {
        return *std::move(parsed);
      }
      [[fallthrough]];
    default:
      return policy::StringValue(policy::ToValidUtf8(text));
  }
}

absl::Status AddRow(const PGresult* row, Rows& rows) {
  rows.StartRow();
  for (int i = 0; i < PQnfields(row); ++i) {
    const std::string name = PQfname(row, i);
    MOG_RETURN_IF_ERROR(rows.Add(name, Cell(row, i, rows.KindOf(name))));
  }
  return absl::OkStatus();
}

class Postgres final : public Connection {
 public:
  explicit Postgres(config::Database config) : config_(std::move(config)) {}
  ~Postgres() override { PQfinish(connection_); }

  Reply Run(const Statement& statement, const std::atomic<bool>& cancelled) override {
    cancelled_ = &cancelled;
    give_up_at_.reset();
    MOG_RETURN_IF_ERROR(Connect());
    if (statement.may_write) {
      return Query(statement);
    }
    // The server refuses writes, and the rollback undoes whatever else the statement set. The
    // SELECT fixes the transaction's mode, which until then could be changed back.
    const bool nested = PQtransactionStatus(connection_) != PQTRANS_IDLE;
    MOG_RETURN_IF_ERROR(Command(nested ? "SAVEPOINT mog_read; SET LOCAL transaction_read_only = on"
                                       : "BEGIN READ ONLY; SELECT 1"));
    Reply reply = Query(statement);
    Tidy(nested ? "ROLLBACK TO mog_read; RELEASE mog_read" : "ROLLBACK");
    return reply;
  }

  void Reset() override {
    if (PQtransactionStatus(connection_) != PQTRANS_IDLE) {
      Tidy("ROLLBACK");
    }
    Tidy("DISCARD ALL");
  }

 private:
  absl::Status Drop(std::string_view why) {
    const absl::Status failure = Failed("PostgreSQL: {}", policy::Excerpt(policy::Trim(why), 500));
    PQfinish(std::exchange(connection_, nullptr));
    return failure;
  }

  absl::Status Lost() { return Drop(PQerrorMessage(connection_)); }

  // Asks the server to stop the statement, and starts the time that it has to do so.
  void Interrupt() {
    if (give_up_at_) {
      return;
    }
    give_up_at_ = Clock::now() + kGrace;
    if (PGcancel* cancel =
            PQstatus(connection_) == CONNECTION_OK ? PQgetCancel(connection_) : nullptr) {
      char ignored[256];
      PQcancel(cancel, ignored, sizeof ignored);
      PQfreeCancel(cancel);
    }
  }

  absl::Status Wait(short events) {
    for (pollfd socket{PQsocket(connection_), events};;) {
      if (!give_up_at_ && *cancelled_) {
        Interrupt();
      }
      if (give_up_at_ && (Clock::now() > *give_up_at_ || PQstatus(connection_) != CONNECTION_OK)) {
        return Drop("the server does not answer");
      }
      if (poll(&socket, 1, kPollMs) > 0) {
        return absl::OkStatus();
      }
    }
  }

  absl::Status Connect() {
    // An idle connection hears nothing from the server, except that it is over.
    pollfd socket{PQsocket(connection_), POLLIN};
    if (PQtransactionStatus(connection_) == PQTRANS_IDLE && poll(&socket, 1, 0) > 0) {
      PQfinish(std::exchange(connection_, nullptr));
    }
    if (connection_ != nullptr) {
      return absl::OkStatus();
    }
    const char* keys[] = {"dbname", "password", "client_encoding", "fallback_application_name",
                          nullptr};
    const char* values[] = {config_.postgres.c_str(), config_.password.c_str(), "UTF8", "mogd",
                            nullptr};
    connection_ = PQconnectStartParams(keys, values, 1);
    PQsetNoticeProcessor(connection_, [](void*, const char*) {}, nullptr);
    for (auto step = PGRES_POLLING_WRITING; step != PGRES_POLLING_OK;
         step = PQconnectPoll(connection_)) {
      if (PQstatus(connection_) == CONNECTION_BAD) {
        return Lost();
      }
      MOG_RETURN_IF_ERROR(Wait(step == PGRES_POLLING_WRITING ? POLLOUT : POLLIN));
    }
    PQsetnonblocking(connection_, 1);
    return absl::OkStatus();
  }

  // Null after the last.
  absl::StatusOr<Result> NextResult() {
    for (int unsent = PQflush(connection_); unsent != 0 || PQisBusy(connection_) != 0;
         unsent = PQflush(connection_)) {
      MOG_RETURN_IF_ERROR(Wait(unsent != 0 ? POLLIN | POLLOUT : POLLIN));
      if (unsent < 0 || PQconsumeInput(connection_) == 0) {
        return Lost();
      }
    }
    return Result(PQgetResult(connection_), PQclear);
  }

  // Reads all the results of what was sent, and gives the number of rows changed.
  absl::StatusOr<int64_t> Collect(Rows* rows) {
    absl::Status status;
    int64_t changed = 0;
    for (;;) {
      MOG_ASSIGN_OR_RETURN(const Result result, NextResult());
      if (!result) {
        MOG_RETURN_IF_ERROR(status);
        return changed;
      }
      switch (PQresultStatus(result.get())) {
        case PGRES_SINGLE_TUPLE:
          if (status.ok() && rows != nullptr) {
            status = AddRow(result.get(), *rows);
          }
          if (!status.ok() || (!give_up_at_ && *cancelled_)) {
            Interrupt();
          }
          break;
        case PGRES_TUPLES_OK:
        case PGRES_COMMAND_OK:
          changed = std::string_view(PQcmdStatus(result.get())).starts_with("SELECT")
                        ? 0
                        : std::atoll(PQcmdTuples(result.get()));
          break;
        case PGRES_EMPTY_QUERY:
          status = Invalid("a call takes exactly one statement");
          break;
        case PGRES_FATAL_ERROR:
          status.Update(Explain(result.get()));
          break;
        default:
          return Drop("a script cannot use COPY with standard input or output");
      }
    }
  }

  absl::Status Explain(const PGresult* result) const {
    const char* state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const char* primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    const std::string message = policy::Excerpt(
        policy::Trim(primary != nullptr ? primary : PQresultErrorMessage(result)), 500);
    const bool read_only = state != nullptr && std::string_view(state) == "25006";
    return read_only ? absl::PermissionDeniedError(message) : absl::UnavailableError(message);
  }

  absl::Status Command(const char* sql) {
    return PQsendQuery(connection_, sql) == 0 ? Lost() : Collect(nullptr).status();
  }

  // Runs even after a cancellation. If it fails, the connection's state is unknown, so it goes.
  void Tidy(const char* sql) {
    give_up_at_ = Clock::now() + kGrace;
    if (connection_ != nullptr && !Command(sql).ok()) {
      PQfinish(std::exchange(connection_, nullptr));
    }
  }

  Reply Query(const Statement& statement) {
    const NumberedSql sql = NumberPlaceholders(statement.sql);
    if (sql.placeholders != statement.parameters.size()) {
      return WrongParameterCount(sql.placeholders, statement);
    }
    Parameters parameters;
    for (const v1::Value& value : statement.parameters) {
      MOG_RETURN_IF_ERROR(parameters.Add(value));
    }
    // Unlike PQsendQuery, this refuses a second statement.
    if (PQsendQueryParams(connection_, sql.text.c_str(), static_cast<int>(sql.placeholders),
                          parameters.types.data(), parameters.values.data(),
                          parameters.lengths.data(), parameters.binary.data(), 0) == 0) {
      return Lost();
    }
    PQsetSingleRowMode(connection_);
    Rows rows(statement);
    MOG_ASSIGN_OR_RETURN(const int64_t changed, Collect(statement.wants_rows ? &rows : nullptr));
    return statement.wants_rows ? std::move(rows).Finish() : policy::IntValue(changed);
  }

  config::Database config_;
  PGconn* connection_ = nullptr;
  // Valid only during Run, and read only while `give_up_at_` is unset.
  const std::atomic<bool>* cancelled_ = nullptr;
  std::optional<Clock::time_point> give_up_at_;
};

}  // namespace

std::unique_ptr<Connection> MakePostgres(const config::Database& config) {
  return std::make_unique<Postgres>(config);
}

}  // namespace mog::providers::db
