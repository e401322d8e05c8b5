#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "daemon/store/approvals.h"
#include "daemon/store/clerks.h"

namespace mog::approvals {

// Where this daemon's calls wait for an operator, who may answer on any replica. Loop thread only.
class Desk {
 public:
  struct Question {
    v1::Approval approval;
    bool durable = false;
    // Operators can now see it. It is given the expiry, which is the first one if the question has
    // been asked before.
    std::function<void(int64_t expires_ms)> posted;
    // OK for a yes. It may destroy the ticket.
    std::function<void(const absl::Status&)> answered;
  };

  // Destroying it withdraws the question, and no callback follows.
  class Ticket {
   public:
    Ticket(Desk& desk, Question question);
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket();

    const std::string& id() const { return id_; }
    // The question outlives the ticket, for a durable run that will ask it again.
    void Leave() { stays_ = true; }

   private:
    friend class Desk;

    void OnPosted(const absl::StatusOr<store::Decision>& decision);
    void Expire();
    void Answer(const absl::StatusOr<store::Decision>& decision);

    Desk& desk_;
    const std::string id_;
    const std::string function_;
    Question question_;
    Timer expiry_;
    bool posted_ = false;
    bool stays_ = false;
    // A decision can overtake the news that the question is stored.
    std::optional<store::Decision> early_;
    // Shared with the errand that stores the question, which withdraws it if this is set by then.
    const std::shared_ptr<bool> withdrawn_ = std::make_shared<bool>(false);
    Lifetime lifetime_;
  };

  Desk(Loop& loop, store::Clerks& clerks, store::Database& database);

  // Any thread but the loop's may use it.
  store::Approvals& table() { return table_; }
  void OnDecision(const store::Decision& decision);

 private:
  void Withdraw(const std::string& id);
  // Looks for decisions made on other replicas.
  void Poll();

  Loop& loop_;
  store::Clerks& clerks_;
  store::Approvals table_;
  const bool replicated_;
  std::unordered_map<std::string, Ticket*> waiting_;
  Timer poll_;
  bool polling_ = false;
};

// Fails if operators could not be shown these arguments whole.
absl::Status CheckShowable(const v1::Value& arguments);

}  // namespace mog::approvals
