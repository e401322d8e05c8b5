// The broker is a run's only way to affect or observe anything outside itself. It trusts nothing
// that the worker sends. For each call, in this order, it
//
//   1. counts it against the run's limits, whatever becomes of it;
//   2. checks the arguments against the daemon's own declaration, and fills in the defaults;
//   3. has the provider say what the call would touch, which has no effect yet;
//   4. decides on that target from the run's authority as it stands at that moment;
//   5. waits for an operator's approval, if the grant asks for one;
//   6. waits until the decision is on record, and a durable run's journal is stored, if the call
//   has
//      an outside effect;
//   7. starts the provider, and checks and redacts its reply.
//
// Every reply, a sleep's too, goes to the journal and the script through Deliver, whose order is
// the script's schedule. A request that the journal already holds is not carried out again:
// broker.cc has the way of a new one, and recovery.cc that of an old one.

#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/approvals/desk.h"
#include "daemon/audit/audit.h"
#include "daemon/broker/alarms.h"
#include "daemon/broker/imports.h"
#include "daemon/config/secrets.h"
#include "daemon/journal/journal.h"
#include "daemon/loop/clock.h"
#include "mog/ipc/worker.pb.h"
#include "policy/authority.h"

namespace mog::broker {

// The run, as its broker sees it. No function destroys the broker before it returns.
class Host {
 public:
  // Gives how many bytes of replies the worker has yet to read.
  virtual size_t Send(ipc::ToWorker reply) = 0;
  virtual void Log(std::string_view level, std::string message) = 0;
  virtual absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) = 0;
  virtual void Warn(std::string_view code, std::string message) = 0;
  virtual uint64_t WorkerBytes() const = 0;
  virtual void Announce(const v1::Approval& approval) = 0;
  // `done` is called, at once or later, when the journal so far would survive the daemon.
  virtual void Commit(std::function<void()> done) { done(); }
  // For a durable run: a call cannot be put on record now, and is left for a later broker.
  virtual void Postpone() {}
  // For a durable run: a provider is down. True if the run will wait for it.
  virtual bool AwaitProvider(const std::string& outage) { return false; }
  // The worker has repeated the journal's last request.
  virtual void OnCaughtUp() {}
  // A call has ended, or has begun a wait that needs no process.
  virtual void OnCallRests() {}

  // Each of these ends the run.
  virtual void Diverge(std::string how) = 0;
  virtual void Exit(int64_t code) = 0;
  virtual void ExceedLimit(std::string_view limit, std::string message) = 0;
  virtual void Violate(std::string message) = 0;

 protected:
  ~Host() = default;
};

// Whose journal the run began with, which decides what becomes of a request with no reply in it.
enum class Past {
  kNone,
  // Its own. The request goes on, unless that might repeat an effect.
  kResumed,
  // A finished run's. The request fails.
  kExtended,
  // A finished run's, and nothing may be added.
  kReplayed,
};

using Carried = std::map<std::string, uint64_t, std::less<>>;

// Everything here outlives the broker.
struct Context {
  uv_loop_t* loop;
  Host& host;
  audit::Log& audit;
  // The fields that all of the run's audit records share.
  const v1::AuditRecord& identity;
  policy::Authority& authority;
  const config::Secrets& secrets;
  const v1::Limits& limits;
  const ipc::Interface& interface;
  v1::Usage& usage;
  uint64_t seed;
  const Clock::time_point& deadline;
  const std::string& traceparent;
  journal::Journal& journal;
  Past past;
  // What the sessions of a resumed run left behind.
  const Carried& carried;
  // Null in a private daemon, which has no grants to ask for approval.
  approvals::Desk* desk;
  uint64_t approval_timeout_ms;
};

// What a run with nothing else to do is waiting for.
struct Rest {
  // The first sleep ends or the first approval expires.
  Clock::time_point until;
  std::vector<std::string> approvals;
};

class Call;

// Destroying it cancels every open call. Loop thread only.
class Broker final : public providers::Run {
 public:
  Broker(const Context& context, std::vector<Import> imports);
  ~Broker() override;

  // `bytes` is the size of the frame that carried it.
  void OnCall(ipc::Call& call, size_t bytes);
  void OnSleep(const ipc::Sleep& sleep);
  void OnCancel(uint64_t id);

  // A script cannot wait for a call that has no reply, so the run does: `done` is called, at once
  // or later, when none of those is open. All other calls are cancelled.
  void Drain(std::function<void()> done);
  // From now on no call starts and no reply is sent.
  void Stop() { stopped_ = true; }
  // The run, or an instance's life, is over: the sessions say what is left undone.
  void TellEnd();
  // For open calls: their arguments, and what has come of their replies.
  uint64_t HeldBytes() const { return held_bytes_ + unfinished_reply_bytes; }

  // The rest is for durable runs.

  // Unset unless all that is open could be taken up again by another broker, with nothing lost.
  std::optional<Rest> Resting() const;
  // From now on no call starts, but those that have are seen through.
  void Hold() { holding_ = true; }
  bool HasCallsAtWork() const;
  // Another broker will take up the calls that are not at work, so they are not audited as ended.
  void Suspend() { suspended_ = true; }
  Carried Carry() const;

  const std::string& id() const override { return context_.identity.run_id(); }
  const std::string& traceparent() const override { return context_.traceparent; }
  const v1::Limits& limits() const override { return context_.limits; }
  uint64_t seed() const override { return context_.seed; }
  const policy::RuleSet& requested() const override { return context_.authority.manifest(); }
  std::optional<uint64_t> Budget(std::string_view capability) const override;
  uint64_t Inherited(std::string_view capability) const override;
  void Log(std::string_view level, std::string message) override;
  void Warn(std::string_view code, std::string message) override;
  uint64_t WorkerBytes() const override { return context_.host.WorkerBytes(); }
  void ExceedLimit(std::string_view limit, std::string_view what) override;
  void CountTokens(uint64_t input, uint64_t output) override;
  absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) override;

 private:
  friend class Call;

  struct Sleeper {
    Alarms::Key alarm;
    bool tells_time;
  };

  // Passes a request by the journal. Gives its number, unless the run has ended or this broker has
  // seen it from an earlier worker.
  std::optional<uint64_t> Enter(uint64_t id, bool needs_reply, std::string function,
                                std::string digest);
  // What the journal held of it when the run began. Null for a new request.
  const journal::Request* PastOf(uint64_t request) const;
  // Whether nothing more is to be done about such a request.
  bool IsSettled(const journal::Request& past) const;
  void TakeCall(const Import& import, ipc::Call& call, uint64_t request, size_t bytes);
  void TakeSleep(const ipc::Sleep& sleep, uint64_t request);
  // When a sleep ends, counted from when it was first asked for.
  Alarms::Key AlarmFor(uint64_t request, uint64_t milliseconds) const;
  void SetAlarm(uint64_t id);
  void Recover(uint64_t request, uint64_t number);
  void CatchUp();

  // Null if the index is out of range.
  const Import* ImportAt(uint32_t index) const;
  providers::Session& SessionFor(const providers::Offer& offer);
  // What the daemon holds for a run counts against its memory limit, separately from its heap.
  bool CheckMemory(size_t unsent_bytes = 0);
  void Deliver(uint64_t request, ipc::ToWorker reply);
  // Destroys the call.
  void Close(Call& call);
  bool Pinned() const;

  const Context context_;
  const std::vector<Import> imports_;
  const uint64_t inherited_requests_;
  bool stopped_ = false;
  bool holding_ = false;
  bool suspended_ = false;
  bool behind_;
  uint64_t requests_ = 0;
  uint64_t calls_made_ = 0;
  uint64_t last_id_ = 0;
  uint64_t held_bytes_ = 0;
  std::function<void()> drained_;
  std::map<const providers::Offer*, std::unique_ptr<providers::Session>> sessions_;
  Alarms alarms_;
  // By the call's number, since one without a reply has no id.
  std::map<uint64_t, std::unique_ptr<Call>> calls_;
  std::unordered_map<uint64_t, Call*> calls_by_id_;
  std::unordered_map<uint64_t, Sleeper> sleeps_;
  // What becomes of old requests once the worker has caught up, and is known not to diverge.
  std::vector<std::function<void()>> deferred_;
};

}  // namespace mog::broker
