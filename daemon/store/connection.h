// One connection to SQLite or PostgreSQL, for SQL that both understand. Parameters are `?` or `?N`,
// and `{now_us}` is the database's clock, which all replicas share. One thread uses it at a time.

#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "policy/status.h"

namespace mog::store {

struct Blob {
  std::string_view bytes;
};

struct Parameter {
  Parameter(int64_t number) : value(number) {}
  Parameter(const std::string& text) : value(std::string_view(text)) {}
  Parameter(std::string_view text) : value(text) {}
  Parameter(Blob blob) : value(blob) {}

  std::variant<int64_t, std::string_view, Blob> value;
};

class Row {
 public:
  // NULL reads as 0, or as no bytes.
  class Cells {
   public:
    virtual int64_t NumberAt(int column) const = 0;
    virtual std::string BytesAt(int column) const = 0;

   protected:
    ~Cells() = default;
  };

  explicit Row(const Cells& cells) : cells_(&cells) {}

  // Each gives the next column.
  int64_t Number() { return cells_->NumberAt(column_++); }
  std::string Bytes() { return cells_->BytesAt(column_++); }

 private:
  const Cells* cells_;
  int column_ = 0;
};

// SQLite has one writer, so there all transactions take turns.
struct Transaction {
  // Transactions that name the same lock take turns, on whichever replica. Others run side by side,
  // and each of their statements sees what had been committed when it began.
  std::string lock;
  // Whether others that also say so may hold the lock at the same time.
  bool share_lock = false;
  // Whether it must survive a loss of power, and not only the daemon's death. On PostgreSQL every
  // transaction is as durable as the server is set to make it.
  bool flush = false;
};

class Connection {
 public:
  using OnRow = std::function<void(Row)>;

  virtual ~Connection() = default;

  // Any number of statements, without parameters.
  virtual absl::Status Script(const std::string& sql) = 0;
  // One statement, which is prepared once for each text. Gives the number of rows that it changed.
  virtual absl::StatusOr<int64_t> Run(const std::string& sql, std::span<const Parameter> parameters,
                                      const OnRow& on_row) = 0;

  template <typename... Parameters>
  absl::Status Query(const std::string& sql, const OnRow& on_row, const Parameters&... parameters) {
    return Run(sql, std::initializer_list<Parameter>{parameters...}, on_row).status();
  }

  template <typename... Parameters>
  absl::StatusOr<int64_t> Changes(const std::string& sql, const Parameters&... parameters) {
    return Run(sql, std::initializer_list<Parameter>{parameters...}, nullptr);
  }

  template <typename... Parameters>
  absl::Status Execute(const std::string& sql, const Parameters&... parameters) {
    return Changes(sql, parameters...).status();
  }

  // The first column of the last row, or 0.
  template <typename... Parameters>
  absl::StatusOr<int64_t> Number(const std::string& sql, const Parameters&... parameters) {
    int64_t number = 0;
    MOG_RETURN_IF_ERROR(Query(sql, [&](Row row) { number = row.Number(); }, parameters...));
    return number;
  }

  // Rolls back if `body` fails. If the connection is lost, a failure may yet have been committed.
  absl::Status Transact(const Transaction& transaction, const std::function<absl::Status()>& body) {
    absl::Status status = Begin(transaction);
    if (status.ok()) status = body();
    if (status.ok()) status = Script("COMMIT");
    // Some failures have rolled back already.
    if (!status.ok()) Script("ROLLBACK").IgnoreError();
    return status;
  }

  // The rest matters only where there are replicas.

  // Outside a transaction: waits for those that hold `lock` to end.
  virtual absl::Status AwaitLock(const std::string& lock) { return absl::OkStatus(); }
  // Inside a transaction: when it commits, every AwaitNews ends.
  virtual absl::Status Announce() { return absl::OkStatus(); }
  // Returns after `time`, or sooner if there is news. What precedes the first call is not heard.
  virtual absl::Status AwaitNews(std::chrono::milliseconds time) { return absl::OkStatus(); }
  // How long the server may take over one statement before it is given up.
  virtual void set_patience(std::chrono::milliseconds patience) {}
  // False once the server has closed an idle connection, or has been given up.
  virtual bool Usable() { return true; }

 private:
  virtual absl::Status Begin(const Transaction& transaction) = 0;
};

}  // namespace mog::store
