// The broker is a run's only way to affect or observe anything outside itself. It trusts nothing
// that the worker sends. For each call, in this order, it
//
//   1. counts it against the run's limits, whatever becomes of it;
//   2. checks the arguments against the daemon's own declaration, and fills in the defaults;
//   3. has the provider say what the call would touch, which has no effect yet;
//   4. decides on that target from the run's authority as it stands at that moment;
//   5. waits until the decision is on record, if the call has an outside effect;
//   6. starts the provider, and checks and redacts its reply.
//
// Every reply, a sleep's too, goes to the script through Deliver, whose order is the script's
// schedule.

#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/audit/audit.h"
#include "daemon/broker/imports.h"
#include "daemon/config/secrets.h"
#include "daemon/loop/clock.h"
#include "mog/ipc/worker.pb.h"
#include "policy/authority.h"

namespace mog::broker {

// The run, as its broker sees it. No function destroys the broker before it returns.
class Host {
 public:
  // Gives how many bytes of replies the worker has yet to read.
  virtual size_t Send(const ipc::ToWorker& reply) = 0;
  virtual void Log(std::string_view level, std::string message) = 0;
  virtual absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) = 0;

  // Each of these ends the run.
  virtual void Exit(int64_t code) = 0;
  virtual void ExceedLimit(std::string_view limit, std::string message) = 0;
  virtual void Violate(std::string message) = 0;

 protected:
  ~Host() = default;
};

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
  Clock::time_point deadline;
  const std::string& traceparent;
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
  // For open calls: their arguments, and what has come of their replies.
  uint64_t HeldBytes() const { return held_bytes_ + unfinished_reply_bytes; }

  const std::string& id() const override { return context_.identity.run_id(); }
  const std::string& traceparent() const override { return context_.traceparent; }
  const v1::Limits& limits() const override { return context_.limits; }
  uint64_t seed() const override { return context_.seed; }
  const policy::RuleSet& requested() const override { return context_.authority.manifest(); }
  std::optional<uint64_t> Budget(std::string_view capability) const override;
  void Log(std::string_view level, std::string message) override;
  void CountTokens(uint64_t input, uint64_t output) override;
  absl::StatusOr<std::unique_ptr<providers::Pending>> CallTool(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) override;

 private:
  friend class Call;

  bool AcceptId(uint64_t id);
  // Null if the index is out of range.
  const Import* ImportAt(uint32_t index) const;
  providers::Session& SessionFor(const providers::Offer& offer);
  // What the daemon holds for a run counts against its memory limit, separately from its heap.
  bool CheckMemory(size_t unsent_bytes = 0);
  void Deliver(const ipc::ToWorker& reply);
  // Destroys the call.
  void Close(Call& call);
  void ExceedLimit(std::string_view limit, std::string_view what);

  const Context context_;
  const std::vector<Import> imports_;
  bool stopped_ = false;
  uint64_t last_id_ = 0;
  uint64_t held_bytes_ = 0;
  std::function<void()> drained_;
  std::map<const providers::Offer*, std::unique_ptr<providers::Session>> sessions_;
  // By the call's number, since one without a reply has no id.
  std::map<uint64_t, std::unique_ptr<Call>> calls_;
  std::unordered_map<uint64_t, Call*> calls_by_id_;
  std::unordered_map<uint64_t, Timer> sleeps_;
};

}  // namespace mog::broker
