#pragma once

#include <functional>
#include <memory>
#include <string>

#include "daemon/broker/broker.h"

namespace mog::broker {

// One capability call, from its arrival to its reply. Destroying it cancels it. Loop thread only.
class Call final : public providers::Call {
 public:
  struct Numbers {
    // The worker's, or 0.
    uint64_t id;
    // Among the run's calls, from 1.
    uint64_t number;
    // Among the journal's requests.
    uint64_t request;
  };

  enum class Stage {
    // Nothing has been done that another broker would not do again.
    kNew,
    kAwaitingApproval,
    kSleeping,
    // It has been cleared to start.
    kAtWork,
  };

  Call(Broker& broker, const Import& import, const Numbers& numbers, uint64_t held_bytes);
  ~Call() override;

  uint64_t id() const { return id_; }
  uint64_t number() const { return number_; }
  uint64_t request() const { return request_; }
  uint64_t held_bytes() const { return held_bytes_; }
  const Import& import() const { return import_; }
  Stage stage() const { return stage_; }
  // For kAwaitingApproval.
  const std::string& approval_id() const { return approval_->id(); }
  Clock::time_point approval_expiry() const { return approval_expiry_; }

  // Once `arguments` and `scopes` are set. It may destroy the call.
  void Begin();
  // The script has had its reply, so it is made only for what it leaves in its session.
  void Mute();
  // An earlier broker has dealt with it, so it is not audited.
  void Disown() { audited_ = false; }
  // Fails a call that an earlier broker left open.
  void Fail(const std::string& message);

  void Authorize(const policy::Target& target, std::function<void()> allowed) override;
  bool WouldAllow(const policy::Target& target) const override;
  void Finish(providers::Reply reply) override;
  void FinishUnsent(const absl::Status& why) override;
  void FinishAfter(uint64_t milliseconds) override;
  void Exit(int64_t code) override;
  void ExceedLimit(std::string_view limit, std::string message) override;

 private:
  const std::string& capability() const { return import_.offer->declaration.name(); }
  std::string Name() const { return import_.Name(); }
  bool durable() const { return context_.past == Past::kResumed; }

  // The steps of one decision, each of which calls the next.
  void Decide(const policy::Target& target, std::function<void()> start);
  void Ask(const policy::Target& target, const policy::Authority::Ruling& ruling,
           std::function<void()> start);
  void Record(const policy::Target& target, const policy::Authority::Ruling& ruling,
              std::function<void()> start);
  void Start(const policy::Target& target, std::function<void()> start);
  void Confirm(const policy::Target& target, const std::function<void()>& start);

  v1::Approval Question(const policy::Target& target, uint64_t timeout_ms);
  // Makes `next` do nothing once this call or its run has ended.
  template <typename Next>
  auto IfOpen(Next next) {
    return [this, alive = lifetime_.Observe(), next = std::move(next)](const auto&... arguments) {
      if (!alive.expired() && !broker_.stopped_) next(arguments...);
    };
  }
  void Deny(const policy::Target& target, const std::string& reason);
  void Note(const policy::Target& target, const policy::Authority::Ruling& ruling);
  void NoteStart(const policy::Target& target, bool repeatable);
  absl::Status Conform(v1::Value& value) const;

  Broker& broker_;
  const Context& context_;
  const Import& import_;
  uint64_t id_;
  const uint64_t number_;
  const uint64_t request_;
  const uint64_t held_bytes_;
  const Clock::time_point arrived_ = Clock::now();
  // Written when the call ends. Its kind is "result" if a record has gone ahead of the effect.
  v1::AuditRecord record_;
  bool audited_ = true;
  bool muted_ = false;
  bool started_ = false;
  Stage stage_ = Stage::kNew;
  // Whether the present target has been approved, and how many have been asked about.
  bool approved_ = false;
  uint64_t questions_ = 0;
  std::unique_ptr<approvals::Desk::Ticket> approval_;
  Clock::time_point approval_expiry_;
  std::optional<Alarms::Key> alarm_;
  Lifetime lifetime_;
  std::unique_ptr<providers::Operation> operation_;
};

}  // namespace mog::broker
