#include <poll.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <deque>

#include "daemon/libraries/libpq.h"
#include "daemon/providers/db/postgres_values.h"
#include "daemon/providers/db/sql_text.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::db {
namespace {

using Result = std::unique_ptr<PGresult, decltype(&::PQclear)>;
using Clock = std::chrono::steady_clock;

constexpr int kPollMs = 20;
// How long the server may take to stop a statement or to reset, before the connection is dropped.
constexpr std::chrono::seconds kGrace{2};

// Parameters as libpq takes them.
struct Parameters {
  // `array` is set if the statement wants an array in its place.
  absl::Status Add(const v1::Value& value, const std::optional<Element>& array) {
    types.push_back(TypeOfParameter(value));
    const std::string& text =
        texts.emplace_back(array ? WriteArray(value, *array) : WriteParameter(value));
    values.push_back(policy::IsPresent(value) ? text.c_str() : nullptr);
    lengths.push_back(static_cast<int>(text.size()));
    binary.push_back(value.has_bytes_value() ? 1 : 0);
    return value.has_bytes_value() || text.find('\0') == std::string::npos
               ? absl::OkStatus()
               : Invalid("PostgreSQL's text cannot hold the NUL in parameter {}", types.size());
  }

  std::deque<std::string> texts;
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> binary;
};

// Takes a statement's rows, one result at a time.
struct Reader {
  absl::Status AddRow(const PGresult* row) {
    for (int i = rows.width(); i < PQnfields(row); ++i) {
      MOG_RETURN_IF_ERROR(rows.AddColumn(PQfname(row, i)));
    }
    for (int i = 0; i < rows.width(); ++i) {
      const char* text = PQgetvalue(row, 0, i);
      const Oid type = PQftype(row, i);
      const Wanted& wanted = rows.wanted(i);
      if ((text[0] == '{' || text[0] == '[') && !IsScalarType(type) &&
          wanted.kind != ipc::Type::STRING) {
        maybe_arrays[i] = type;
      }
      MOG_RETURN_IF_ERROR(rows.Add(
          PQgetisnull(row, 0, i) != 0
              ? policy::NullValue()
              : ReadScalar(text, type, wanted, divides && PQftable(row, i) == InvalidOid)));
    }
    return absl::OkStatus();
  }

  Rows rows;
  bool divides;
  // By column.
  std::map<int, Oid> maybe_arrays;
};

// How a statement that the server saw through ended.
struct Ending {
  // Such as "INSERT 0 1".
  std::string tag;
  int64_t changed = 0;
};

class Postgres final : public Connection {
 public:
  explicit Postgres(config::Database config) : config_(std::move(config)) {}
  ~Postgres() override { PQfinish(connection_); }

 private:
  using Visit = std::function<absl::Status(const PGresult*)>;

  Reply Execute(const Statement& statement, const std::atomic<bool>& cancelled,
                Report& report) override {
    cancelled_ = &cancelled;
    give_up_at_.reset();
    MOG_RETURN_IF_ERROR(Connect());
    if (statement.may_write) {
      has_state_ = true;
      return Query(statement, report);
    }
    // The server refuses writes, and the rollback undoes whatever else the statement set. The
    // SELECT fixes the transaction's mode, which until then could be changed back.
    const bool nested = InTransaction();
    MOG_RETURN_IF_ERROR(Command(nested ? "SAVEPOINT mog_read; SET LOCAL transaction_read_only = on"
                                       : "BEGIN READ ONLY; SELECT 1"));
    Reply reply = Query(statement, report);
    Tidy(nested ? "ROLLBACK TO mog_read; RELEASE mog_read" : "ROLLBACK");
    if (reply.ok() &&
        Mentions(statement.sql, {"set_config", "pg_notify", "pg_advisory_xact_lock",
                                 "pg_advisory_xact_lock_shared", "pg_try_advisory_xact_lock",
                                 "pg_try_advisory_xact_lock_shared"})) {
      report.warning = {
          "effect-undone",
          "a query ran read-only, so its setting, lock or notification ended with it; "
          "that needs a :rw scope, or db.execute where writes wait for approval"};
    }
    return nested && connection_ == nullptr ? Failed("PostgreSQL: the connection was lost") : reply;
  }

  bool InTransaction() const override {
    return connection_ != nullptr && PQtransactionStatus(connection_) != PQTRANS_IDLE;
  }

  void Clear() override {
    if (InTransaction()) {
      Tidy("ROLLBACK");
    }
    Tidy("DISCARD ALL");
    has_state_ = false;
  }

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

  // An idle connection hears only of notifications, and that it is over.
  bool HasClosed() {
    bool notified = false;
    const bool readable = PQconsumeInput(connection_) != 0;
    for (; PGnotify* notification = PQnotifies(connection_); notified = true) {
      PQfreemem(notification);
    }
    return !readable || !notified;
  }

  absl::Status Connect() {
    pollfd socket{PQsocket(connection_), POLLIN};
    if (PQtransactionStatus(connection_) == PQTRANS_IDLE && poll(&socket, 1, 0) > 0 &&
        HasClosed()) {
      absl::Status lost =
          Drop("the connection was lost, with any settings, locks and temporary tables");
      if (has_state_) {
        return lost;
      }
    }
    if (connection_ != nullptr) {
      return absl::OkStatus();
    }
    has_state_ = false;
    elements_.clear();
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

  // Reads all the results of what was sent. `visit` sees each row, and each description.
  absl::Status Collect(const Visit& visit) {
    absl::Status status;
    ending_.reset();
    for (;;) {
      MOG_ASSIGN_OR_RETURN(const Result result, NextResult());
      if (!result) {
        return PQstatus(connection_) == CONNECTION_OK
                   ? status
                   : Drop(status.ok() ? "the connection was lost" : MessageOf(status));
      }
      switch (PQresultStatus(result.get())) {
        case PGRES_SINGLE_TUPLE:
          if (status.ok() && visit) {
            status = visit(result.get());
          }
          if (!status.ok() || (!give_up_at_ && *cancelled_)) {
            Interrupt();
          }
          break;
        case PGRES_TUPLES_OK:
        case PGRES_COMMAND_OK:
          ending_ = {PQcmdStatus(result.get()), std::atoll(PQcmdTuples(result.get()))};
          if (visit && (PQnparams(result.get()) > 0 || PQntuples(result.get()) > 0)) {
            status.Update(visit(result.get()));
          }
          break;
        case PGRES_EMPTY_QUERY:
          status = Invalid("a call takes exactly one statement");
          break;
        case PGRES_FATAL_ERROR:
          // Committing may yet fail after the statement itself has ended well.
          ending_.reset();
          status.Update(Explain(result.get()));
          break;
        default:
          return Drop("a script cannot use COPY with standard input or output");
      }
    }
  }

  static absl::Status Explain(const PGresult* result) {
    const char* state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const char* primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    std::string message(policy::Trim(primary != nullptr ? primary : PQresultErrorMessage(result)));
    if (const char* hint = PQresultErrorField(result, PG_DIAG_MESSAGE_HINT)) {
      message += fmt::format(". {}", hint);
    }
    message = policy::Excerpt(message, 500);
    const bool read_only = state != nullptr && std::string_view(state) == "25006";
    return read_only ? absl::PermissionDeniedError(message) : absl::UnavailableError(message);
  }

  absl::Status Command(const char* sql, const Visit& visit = nullptr) {
    return PQsendQuery(connection_, sql) == 0 ? Lost() : Collect(visit);
  }

  // Runs even after a cancellation. If it fails, the connection's state is unknown, so it goes.
  void Tidy(const char* sql) {
    give_up_at_ = Clock::now() + kGrace;
    if (connection_ != nullptr && !Command(sql).ok()) {
      PQfinish(std::exchange(connection_, nullptr));
    }
  }

  // Nothing if the type is not an array.
  absl::StatusOr<std::optional<Element>> ElementOf(Oid type) {
    if (const auto known = elements_.find(type); known != elements_.end()) {
      return known->second;
    }
    // A domain stands for the type beneath it.
    const std::string sql = fmt::format(
        "SELECT coalesce(nullif(e.typbasetype, 0), e.oid), e.typdelim FROM pg_catalog.pg_type t "
        "JOIN pg_catalog.pg_type a ON a.oid = coalesce(nullif(t.typbasetype, 0), t.oid) "
        "JOIN pg_catalog.pg_type e ON e.oid = a.typelem WHERE t.oid = {} AND a.typcategory = 'A'",
        type);
    std::optional<Element> element;
    MOG_RETURN_IF_ERROR(Command(sql.c_str(), [&](const PGresult* row) {
      element = {static_cast<Oid>(std::atoll(PQgetvalue(row, 0, 0))), PQgetvalue(row, 0, 1)[0]};
      return absl::OkStatus();
    }));
    return elements_[type] = element;
  }

  // A list is an array where the server wants one, and JSON elsewhere, so the server is asked.
  absl::Status Bind(const std::string& sql, const std::vector<v1::Value>& values, Parameters& out) {
    std::vector<Oid> types(values.size());
    std::ranges::transform(values, types.begin(), TypeOfParameter);
    if (std::ranges::any_of(values, &v1::Value::has_list_value)) {
      MOG_RETURN_IF_ERROR(PQsendPrepare(connection_, "", sql.c_str(),
                                        static_cast<int>(types.size()), types.data()) == 0
                              ? Lost()
                              : Collect(nullptr));
      MOG_RETURN_IF_ERROR(PQsendDescribePrepared(connection_, "") == 0
                              ? Lost()
                              : Collect([&](const PGresult* description) {
                                  for (size_t i = 0; i < types.size(); ++i) {
                                    types[i] = PQparamtype(description, static_cast<int>(i));
                                  }
                                  return absl::OkStatus();
                                }));
    }
    for (size_t i = 0; i < values.size(); ++i) {
      std::optional<Element> array;
      if (values[i].has_list_value() && !IsScalarType(types[i])) {
        MOG_ASSIGN_OR_RETURN(array, ElementOf(types[i]));
      }
      MOG_RETURN_IF_ERROR(out.Add(values[i], array));
    }
    return absl::OkStatus();
  }

  absl::Status ReadArrays(Reader& reader) {
    for (const auto& [column, type] : reader.maybe_arrays) {
      MOG_ASSIGN_OR_RETURN(const std::optional<Element> element, ElementOf(type));
      const Wanted& wanted = reader.rows.wanted(column);
      if (element) {
        MOG_RETURN_IF_ERROR(reader.rows.Reread(
            column, [&](const std::string& text) { return ReadArray(text, *element, wanted); }));
      }
    }
    return absl::OkStatus();
  }

  Reply Query(const Statement& statement, Report& report) {
    const NumberedSql sql = NumberPlaceholders(statement.sql);
    if (sql.placeholders != statement.parameters.size()) {
      return WrongParameterCount(sql.placeholders, statement);
    }
    Parameters parameters;
    MOG_RETURN_IF_ERROR(Bind(sql.text, statement.parameters, parameters));
    const Boundary boundary = BoundaryOf(statement.sql);
    const bool commits = !InTransaction() || boundary == Boundary::kCommit;
    const bool had_failed = PQtransactionStatus(connection_) == PQTRANS_INERROR;
    // Unlike PQsendQuery, this refuses a second statement.
    if (PQsendQueryParams(connection_, sql.text.c_str(), static_cast<int>(sql.placeholders),
                          parameters.types.data(), parameters.values.data(),
                          parameters.lengths.data(), parameters.binary.data(), 0) == 0) {
      return Lost();
    }
    PQsetSingleRowMode(connection_);
    Reader reader{
        Rows(statement),
        Mentions(statement.sql, {"/", "avg", "stddev", "stddev_pop", "stddev_samp", "variance",
                                 "var_pop", "var_samp", "sqrt", "ln", "log", "exp", "power"})};
    absl::Status status = Collect([&](const PGresult* row) {
      return statement.wants_rows ? reader.AddRow(row) : absl::OkStatus();
    });
    const std::optional<Ending> ending = ending_;
    if (status.ok()) {
      status = ReadArrays(reader);
    }
    if (!status.ok()) {
      if (statement.may_write && connection_ == nullptr && commits) {
        report.aftermath = kOutcomeUnknown;
      } else if (statement.may_write && connection_ != nullptr && ending &&
                 !ending->tag.starts_with("SELECT")) {
        report.aftermath = "the statement itself was carried out";
      }
      return status;
    }
    if (had_failed && ending->tag == "ROLLBACK" &&
        !Mentions(statement.sql, {"rollback", "abort"})) {
      return Failed(
          "nothing was committed: an earlier statement failed, so the transaction was rolled back");
    }
    if (statement.wants_rows) {
      return std::move(reader.rows).Finish();
    }
    return policy::IntValue(ending->tag.starts_with("SELECT") ? 0 : ending->changed);
  }

  config::Database config_;
  PGconn* connection_ = nullptr;
  // Whether this run may have left settings, locks or temporary tables on the connection.
  bool has_state_ = false;
  std::map<Oid, std::optional<Element>> elements_;
  // Of the last statement, unless it failed.
  std::optional<Ending> ending_;
  // Valid only during Run, and read only while `give_up_at_` is unset.
  const std::atomic<bool>* cancelled_ = nullptr;
  std::optional<Clock::time_point> give_up_at_;
};

}  // namespace

std::unique_ptr<Connection> MakePostgres(const config::Database& config) {
  return std::make_unique<Postgres>(config);
}

}  // namespace mog::providers::db
