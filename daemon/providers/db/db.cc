#include "daemon/providers/db/db.h"

#include <algorithm>
#include <set>

#include "daemon/providers/compute.h"
#include "daemon/providers/db/pool.h"
#include "daemon/providers/db/sql_text.h"
#include "daemon/providers/place.h"
#include "policy/tensor.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

struct Databases {
  Databases(Loop& loop, const config::Config& config) : loop(loop), config(config) {}

  Loop& loop;
  const config::Config& config;
  std::map<std::string, db::Pool> pools;
};

db::Wanted WantedOf(const ipc::Type& type) {
  const bool wraps = type.kind() == ipc::Type::OPTIONAL || type.kind() == ipc::Type::ARRAY;
  if (!wraps || type.arguments().empty()) {
    return {type.kind(), type.kind() == ipc::Type::STRING,
            type.kind() == ipc::Type::NUMBER && policy::IsFloat(type.dtype())};
  }
  db::Wanted inner = WantedOf(type.arguments(0));
  inner.kind = type.kind() == ipc::Type::ARRAY ? ipc::Type::ARRAY : inner.kind;
  return inner;
}

std::map<std::string, db::Wanted> WantedFields(const Call& call) {
  std::map<std::string, db::Wanted> fields;
  if (call.expected == nullptr || call.expected->arguments().empty()) {
    return fields;
  }
  const auto& structs = *call.expected_structs;
  const auto row =
      std::ranges::find(structs, call.expected->arguments(0).name(), &ipc::Struct::name);
  if (row != structs.end()) {
    for (const ipc::Field& field : row->fields()) {
      fields[field.name()] = WantedOf(field.type());
    }
  }
  return fields;
}

// Bound as one value, a list would match nothing, and say nothing.
absl::Status CheckLists(const db::Statement& statement, bool is_postgres) {
  db::ListPlaces places = db::FindListPlaces(statement.sql);
  if (!is_postgres) {
    places.in.insert(places.in.end(), places.any.begin(), places.any.end());
  }
  for (const size_t index : places.in) {
    if (index < statement.parameters.size() && statement.parameters[index].has_list_value()) {
      return Invalid("parameter {} is a list, and a `?` is one value; write {}", index + 1,
                     is_postgres ? "`x = ANY(?)`, or `x <> ALL(?)` for NOT IN"
                                 : "`x IN (SELECT value FROM json_each(?))`");
    }
  }
  return absl::OkStatus();
}

class DbSession final : public Session {
 public:
  DbSession(Databases& databases, Run& run) : databases(databases), run(run) {}

  Prepared Prepare(Call& call) override;
  uint64_t Bequest() const override { return lost_transaction_ || Pinned(); }
  bool Pinned() const override { return !in_transaction_.empty(); }

  void OnEnd() override {
    if (Bequest() != 0) {
      run.Warn("uncommitted",
               "a transaction was begun and never committed, so all its changes are rolled back");
    }
  }

  absl::StatusOr<config::Database> Find(const policy::Target& target) const {
    return FindPlace(databases.config, databases.config.providers.db, target.name, target,
                     config::Database{.sqlite = target.name, .writable = true});
  }

  // The database knows better than the statement's first words.
  void Note(const std::string& name, const db::Report& report) {
    if (report.in_transaction) {
      in_transaction_.insert(name);
    } else {
      in_transaction_.erase(name);
    }
    if (const auto& [code, message] = report.warning; !message.empty()) {
      run.Warn(code, message);
    }
  }

  // Follows transactions. Gives the statement's reply if it must not reach the database: the rest
  // of a transaction that a crash has rolled back would otherwise be committed piece by piece.
  std::optional<Reply> Intercept(const std::string& name, const std::string& sql) {
    const db::Boundary boundary = db::BoundaryOf(sql);
    const bool lost = lost_transaction_ && boundary != db::Boundary::kBegin;
    if (boundary != db::Boundary::kNone) {
      lost_transaction_ = false;
      in_transaction_.erase(name);
    }
    if (boundary == db::Boundary::kBegin) {
      in_transaction_.insert(name);
    }
    if (!lost) {
      return std::nullopt;
    }
    if (boundary == db::Boundary::kRollback) {
      return Reply(policy::IntValue(0));
    }
    return Reply(Failed("the transaction was lost when the run was interrupted; begin it again"));
  }

  db::Lease& LeaseOf(const std::string& name, const config::Database& config) {
    db::Pool& pool = databases.pools.try_emplace(name, config).first->second;
    return leases_.try_emplace(name, pool).first->second;
  }

  Databases& databases;
  Run& run;

 private:
  absl::StatusOr<std::string> Choose(const std::string& asked) const {
    const std::vector<std::string> allowed = run.requested().AllowedNames("db");
    if (asked.empty()) {
      if (allowed.size() != 1) {
        return Invalid("several databases are allowed, so say which with `db:`");
      }
      return allowed[0];
    }
    const std::string name = policy::NormalizePath(asked);
    const std::vector<std::string> paths = EndingIn(allowed, name);
    if (paths.size() == 1 && std::ranges::count(allowed, name) == 0) {
      return paths[0];
    }
    // A scope covers the paths below it, but names only one database.
    if (std::ranges::count(allowed, name) == 0 && name.find('/') != name.npos) {
      return Invalid("\"{}\" is not an allowed database", policy::Excerpt(name));
    }
    return name;
  }

  std::map<std::string, db::Lease> leases_;
  std::set<std::string> in_transaction_;
  bool lost_transaction_ = run.Inherited("db") != 0;
};

class SqlOperation final : public Operation {
 public:
  SqlOperation(DbSession& session, Call& call, std::string name, db::Statement statement)
      : Operation({.capability = "db", .name = std::move(name), .write = statement.may_write}),
        session_(session),
        call_(call),
        statement_(std::make_shared<db::Statement>(std::move(statement))),
        timer_(session.databases.loop.get(), [this] { TimeOut(); }) {}

  void Start() override {
    if (std::optional<Reply> reply = session_.Intercept(target().name, statement_->sql)) {
      call_.Finish(*std::move(reply));
      return;
    }
    Attempt(target());
  }

 private:
  void Attempt(const policy::Target& target) {
    const absl::StatusOr<config::Database> database = session_.Find(target);
    if (const absl::Status usable =
            database.ok() ? CheckLists(*statement_, database->sqlite.empty()) : database.status();
        !usable.ok()) {
      call_.Finish(usable);
      return;
    }
    statement_->may_write = target.write;
    timeout_ms_ = database->timeout_ms;
    timer_.Start(std::chrono::milliseconds(timeout_ms_));
    const auto report = std::make_shared<db::Report>();
    step_ = std::make_unique<JobOwner>(
        nullptr, [this, report](Reply reply) { Receive(std::move(reply), *report); });
    lease_ = &session_.LeaseOf(target.name, *database);
    lease_->Push([job = step_->job, statement = statement_, report,
                  &loop = session_.databases.loop](db::Connection& connection) {
      if (!job->cancelled) {
        job->reply = connection.Run(*statement, job->cancelled, *report);
        loop.Post([job] { job->Done(); });
      }
    });
  }

  void Receive(Reply reply, const db::Report& report) {
    session_.Note(target().name, report);
    call_.aftermath = report.aftermath;
    if (absl::IsPermissionDenied(reply.status()) && !statement_->may_write) {
      policy::Target writing = target();
      writing.write = true;
      timer_.Stop();
      call_.Authorize(writing, [this, writing] { Attempt(writing); });
    } else if (absl::IsOutOfRange(reply.status())) {
      call_.Finish(TooLarge(session_.run, "the statement's result"));
    } else {
      call_.Finish(std::move(reply));
    }
  }

  void TimeOut() {
    if (statement_->may_write && !lease_->waiting()) {
      call_.aftermath = kOutcomeUnknown;
    }
    call_.Finish(Failed("the statement timed out after {} ms{}", timeout_ms_,
                        lease_->waiting() ? ": other runs hold all the connections" : ""));
  }

  DbSession& session_;
  Call& call_;
  std::shared_ptr<db::Statement> statement_;
  db::Lease* lease_ = nullptr;
  uint64_t timeout_ms_ = 0;
  Timer timer_;
  std::unique_ptr<JobOwner> step_;
};

Prepared DbSession::Prepare(Call& call) {
  MOG_ASSIGN_OR_RETURN(std::string name, Choose(call.Argument("db").string_value()));
  db::Statement statement{
      .sql = call.Argument("sql").string_value(),
      .wants_rows = call.function->name() == "query",
      .fields = WantedFields(call),
      .max_bytes = run.limits().call_bytes(),
  };
  if (statement.sql.find('\0') != std::string::npos) {
    return Invalid("a statement cannot hold a NUL");
  }
  statement.may_write = !statement.wants_rows || !db::LooksLikeQuery(statement.sql);
  const auto& parameters = call.Argument("params").list_value().items();
  statement.parameters.assign(parameters.begin(), parameters.end());
  const policy::Target writing{.capability = "db", .name = name, .write = true};
  const bool can_write = call.WouldAllow(writing);
  // Otherwise the database says so itself. Here it would be denied as a write.
  if (const std::string word = db::UnknownFirstWord(statement.sql); !word.empty() && !can_write) {
    return Invalid("syntax error: no statement starts with \"{}\"", policy::Excerpt(word));
  }
  // Only PostgreSQL cannot tell beforehand whether a query writes, and trying it read-only would
  // undo its settings and locks.
  const absl::StatusOr<config::Database> database = Find(writing);
  statement.may_write |= can_write && database.ok() && database->sqlite.empty();
  return std::make_unique<SqlOperation>(*this, call, std::move(name), std::move(statement));
}

}  // namespace

std::shared_ptr<Provider> MakeDb(Loop& loop, const config::Config& config) {
  return std::make_shared<ProviderOf<Databases, DbSession>>(loop, config);
}

}  // namespace mog::providers
