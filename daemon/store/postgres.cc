// libpq is used without blocking, because a server that has vanished never says so.

#include <endian.h>
#include <poll.h>

#include <cctype>
#include <cstring>
#include <map>

#include "absl/strings/str_replace.h"
#include "daemon/crypto/crypto.h"
#include "daemon/libraries/libpq.h"
#include "daemon/loop/clock.h"
#include "daemon/store/database.h"
#include "daemon/store/schema.h"
#include "policy/text.h"

namespace mog::store {
namespace {

using Result = std::unique_ptr<PGresult, decltype(&::PQclear)>;
using std::chrono::milliseconds;

// From the catalog pg_type.
enum TypeId : Oid { kBytea = 17, kInt8 = 20, kText = 25, kNumeric = 1700 };

constexpr std::chrono::minutes kMigrationPatience{10};
// The first ends a frozen replica's transaction, which would otherwise keep its locks. The second
// overrides a stricter default, under which a statement would not see what its lock waited for.
constexpr char kSessionSettings[] =
    "SET idle_in_transaction_session_timeout = '5s';"
    "SET default_transaction_isolation = 'read committed'";

std::string TranslateSchema(const std::string& sql) {
  return absl::StrReplaceAll(sql, {{"INTEGER PRIMARY KEY AUTOINCREMENT", "BIGSERIAL PRIMARY KEY"},
                                   {"INTEGER", "BIGINT"},
                                   {"TEXT", "TEXT COLLATE \"C\""},
                                   {"BLOB", "BYTEA"},
                                   {"STRICT, WITHOUT ROWID", ""},
                                   {"WITHOUT ROWID, STRICT", ""},
                                   {"STRICT", ""}});
}

std::string TranslateStatement(const std::string& sql) {
  std::string text;
  int count = 0;
  for (size_t i = 0; i < sql.size(); ++i) {
    text += sql[i] == '?' ? '$' : sql[i];
    if (sql[i] == '?' && !std::isdigit(sql[i + 1])) text += std::to_string(++count);
  }
  // Unlike clock_timestamp(), it lets a search use an index.
  return absl::StrReplaceAll(
      text, {{"{now_us}", "(extract(epoch FROM statement_timestamp()) * 1000000)::bigint"}});
}

// Advisory locks have numbers for names.
std::string LockCall(const std::string& lock, bool shared) {
  return fmt::format("SELECT pg_advisory_xact_lock{}(x'{}'::bigint)", shared ? "_shared" : "",
                     crypto::Hash("mogd " + lock).substr(0, 16));
}

// Parameters in the binary format.
struct Arguments {
  explicit Arguments(std::span<const Parameter> parameters) : formats(parameters.size(), 1) {
    copies.reserve(parameters.size());
    for (const Parameter& parameter : parameters) {
      if (const auto* blob = std::get_if<Blob>(&parameter.value)) {
        Add(kBytea, blob->bytes);
      } else if (const auto* text = std::get_if<std::string_view>(&parameter.value)) {
        // The server refuses both a NUL and bad UTF-8, and with them the whole transaction.
        const std::string valid = policy::ToValidUtf8(std::string(*text));
        Add(kText, copies.emplace_back(absl::StrReplaceAll(valid, {{{"\0", 1}, "\uFFFD"}})));
      } else {
        const uint64_t number = htobe64(std::get<int64_t>(parameter.value));
        Add(kInt8, copies.emplace_back(reinterpret_cast<const char*>(&number), sizeof number));
      }
    }
  }

  void Add(TypeId type, std::string_view bytes) {
    types.push_back(type);
    values.push_back(bytes.empty() ? "" : bytes.data());
    lengths.push_back(static_cast<int>(bytes.size()));
  }

  std::vector<std::string> copies;
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> formats;
};

int64_t BigEndian(std::string_view bytes) {
  uint64_t number = !bytes.empty() && static_cast<int8_t>(bytes[0]) < 0 ? ~uint64_t{0} : 0;
  for (const char byte : bytes) number = number << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(number);
}

// A sum has this type: 16-bit words that give the number of digits, the power of the first, the
// sign and the scale; and then the digits, in base 10,000.
int64_t WholeNumeric(std::string_view bytes) {
  const auto word = [&](int64_t index) { return BigEndian(bytes.substr(2 * index, 2)); };
  int64_t number = 0;
  for (int64_t i = 0; i <= word(1); ++i) number = number * 10'000 + (i < word(0) ? word(4 + i) : 0);
  return word(2) == 0 ? number : -number;
}

struct Cursor final : Row::Cells {
  explicit Cursor(const PGresult* result) : result(result) {}

  int64_t NumberAt(int column) const override {
    const std::string bytes = BytesAt(column);
    return !bytes.empty() && PQftype(result, column) == kNumeric ? WholeNumeric(bytes)
                                                                 : BigEndian(bytes);
  }

  std::string BytesAt(int column) const override {
    return {PQgetvalue(result, row, column), static_cast<size_t>(PQgetlength(result, row, column))};
  }

  const PGresult* result;
  int row = 0;
};

// libpq's later lines are hints, or quote the statement.
absl::Status Explain(std::string_view message) {
  return Failed("PostgreSQL: {}", policy::Excerpt(message.substr(0, message.find('\n')), 500));
}

class Postgres final : public Connection {
 public:
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const std::string& address,
                                                          const std::string& password) {
    auto connection = std::make_unique<Postgres>();
    MOG_RETURN_IF_ERROR(connection->Connect(address, password));
    MOG_RETURN_IF_ERROR(connection->Script(kSessionSettings));
    return connection;
  }

  absl::Status Script(const std::string& sql) override {
    return Await(PQsendQuery(link_.get(), sql.c_str())).status();
  }

  absl::StatusOr<int64_t> Run(const std::string& sql, std::span<const Parameter> parameters,
                              const OnRow& on_row) override {
    const Arguments arguments(parameters);
    const int count = static_cast<int>(parameters.size());
    std::string& name = statements_[sql];
    if (name.empty()) {
      const std::string fresh = fmt::format("s{}", ++prepared_);
      const int sent = PQsendPrepare(link_.get(), fresh.c_str(), TranslateStatement(sql).c_str(),
                                     count, arguments.types.data());
      MOG_RETURN_IF_ERROR(Await(sent).status());
      name = fresh;
    }
    MOG_ASSIGN_OR_RETURN(
        const Result result,
        Await(PQsendQueryPrepared(link_.get(), name.c_str(), count, arguments.values.data(),
                                  arguments.lengths.data(), arguments.formats.data(), 1)));
    for (Cursor cursor(result.get()); on_row && cursor.row < PQntuples(result.get());
         ++cursor.row) {
      on_row(Row(cursor));
    }
    return std::atoll(PQcmdTuples(result.get()));
  }

  absl::Status AwaitLock(const std::string& lock) override { return Script(LockCall(lock, false)); }

  absl::Status Announce() override { return Script("NOTIFY mogd"); }

  absl::Status AwaitNews(milliseconds time) override {
    // The caller looks again at once, since there may have been news before this took effect.
    if (!std::exchange(listening_, true)) return Script("LISTEN mogd");
    if (TakeNews() || !Poll(POLLIN, Clock::now() + time)) return absl::OkStatus();
    if (PQconsumeInput(link_.get()) == 0) return Drop();
    TakeNews();
    return absl::OkStatus();
  }

  void set_patience(milliseconds patience) override { patience_ = patience; }

  // A connection that does not listen hears nothing while it is idle, except that it is over.
  bool Usable() override { return link_ && !Poll(POLLIN, Clock::now()); }

 private:
  absl::Status Begin(const Transaction& transaction) override {
    if (transaction.lock.empty()) return Script("BEGIN");
    return Script("BEGIN; " + LockCall(transaction.lock, transaction.share_lock));
  }

  absl::Status Connect(const std::string& address, const std::string& password) {
    const char* keys[] = {"dbname", "password", "client_encoding", "fallback_application_name",
                          nullptr};
    const char* values[] = {address.c_str(), password.c_str(), "UTF8", "mogd", nullptr};
    link_.reset(PQconnectStartParams(keys, values, 1));
    PQsetNoticeProcessor(link_.get(), [](void*, const char*) {}, nullptr);
    const Clock::time_point deadline = Clock::now() + patience_;
    for (auto step = PGRES_POLLING_WRITING; step != PGRES_POLLING_OK;
         step = PQconnectPoll(link_.get())) {
      if (PQstatus(link_.get()) == CONNECTION_BAD) return Drop();
      if (!Poll(step == PGRES_POLLING_WRITING ? POLLOUT : POLLIN, deadline)) return GiveUp();
    }
    PQsetnonblocking(link_.get(), 1);
    return absl::OkStatus();
  }

  // Takes what a PQsend function returned. Gives the last result, or the first failure.
  absl::StatusOr<Result> Await(int sent) {
    if (sent == 0) return Drop();
    const Clock::time_point deadline = Clock::now() + patience_;
    Result last(nullptr, PQclear);
    absl::Status status;
    for (;;) {
      if (const int unsent = PQflush(link_.get()); unsent != 0 || PQisBusy(link_.get()) != 0) {
        if (unsent < 0) return Drop();
        if (!Poll(unsent > 0 ? POLLIN | POLLOUT : POLLIN, deadline)) return GiveUp();
        if (PQconsumeInput(link_.get()) == 0) return Drop();
        continue;
      }
      Result result(PQgetResult(link_.get()), PQclear);
      if (!result) break;
      if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) {
        status.Update(Explain(PQresultErrorMessage(result.get())));
      }
      last = std::move(result);
    }
    MOG_RETURN_IF_ERROR(status);
    return last;
  }

  bool Poll(short events, Clock::time_point deadline) const {
    pollfd socket{PQsocket(link_.get()), events};
    for (;;) {
      const auto left = std::chrono::ceil<milliseconds>(deadline - Clock::now()).count();
      const int ready = poll(&socket, 1, static_cast<int>(std::max<int64_t>(left, 0)));
      if (ready >= 0 || errno != EINTR) return ready > 0;
    }
  }

  bool TakeNews() {
    bool any = false;
    for (PGnotify* news = nullptr; (news = PQnotifies(link_.get())) != nullptr; any = true) {
      PQfreemem(news);
    }
    return any;
  }

  absl::Status Drop() {
    const absl::Status failure =
        Explain(link_ ? PQerrorMessage(link_.get()) : "the connection was lost");
    link_.reset();
    return failure;
  }

  absl::Status GiveUp() {
    link_.reset();
    return Explain(fmt::format("no answer in {} s", patience_.count() / 1000));
  }

  // Null once it is lost, which libpq's functions take as a failure.
  std::unique_ptr<PGconn, decltype(&::PQfinish)> link_{nullptr, PQfinish};
  milliseconds patience_ = kPatience;
  std::map<std::string, std::string> statements_;
  uint64_t prepared_ = 0;
  bool listening_ = false;
};

// Under a lock, because replicas start together.
absl::Status Migrate(Connection& connection) {
  connection.set_patience(kMigrationPatience);
  return connection.Transact({.lock = "schema"}, [&]() -> absl::Status {
    MOG_RETURN_IF_ERROR(connection.Script("CREATE TABLE IF NOT EXISTS mogd (version BIGINT)"));
    MOG_ASSIGN_OR_RETURN(const int64_t version, connection.Number("SELECT max(version) FROM mogd"));
    MOG_ASSIGN_OR_RETURN(const std::string migration, MigrationFrom(version));
    if (migration.empty()) return absl::OkStatus();
    MOG_RETURN_IF_ERROR(connection.Script(TranslateSchema(migration)));
    return connection.Execute("INSERT INTO mogd VALUES (?)", SchemaVersion());
  });
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenPostgres(const std::string& address,
                                                       const std::string& password,
                                                       size_t max_connections) {
  const auto connect = [=] { return Postgres::Open(address, password); };
  MOG_ASSIGN_OR_RETURN(const std::unique_ptr<Connection> first, connect());
  MOG_RETURN_IF_ERROR(Migrate(*first));
  // One is left for following the other replicas' changes.
  const size_t readers = (max_connections - 1) / 2;
  return std::make_unique<Database>(Database::Source{connect, readers},
                                    Database::Source{connect, max_connections - 1 - readers},
                                    /*replicated=*/true);
}

}  // namespace mog::store
