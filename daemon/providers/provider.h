#pragma once

// What the broker and the providers see of each other. Everything here happens on the daemon's
// loop thread, and nothing here blocks it.
//
// For each call, the broker binds the arguments (policy::BindCall), has the run's Session prepare
// an Operation, decides on its target, and starts it. The operation ends with Call::Finish. The
// broker cancels one, at the call's deadline or with its task, by destroying it.
//
// Lifetimes nest: a Provider outlives its Sessions, a Run its Sessions, a Session its Operations,
// and a Call its Operation.

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "mog/ipc/declaration.pb.h"
#include "mog/v1/manifest.pb.h"
#include "policy/conform.h"
#include "policy/rules.h"
#include "policy/status.h"

namespace mog::providers {

// A value for the script, or the message of its `err`.
using Reply = absl::StatusOr<v1::Value>;

// Work in flight. Destroying it cancels the work, and no callback follows. It may be destroyed
// from inside its own callback.
class Pending {
 public:
  virtual ~Pending() = default;
};

// The run that a session serves. The broker implements it.
class Run {
 public:
  virtual ~Run() = default;

  virtual const std::string& id() const = 0;
  // The caller's W3C trace context, which is safe in a header; or empty.
  virtual const std::string& traceparent() const = 0;
  // Every field is set.
  virtual const v1::Limits& limits() const = 0;
  virtual uint64_t seed() const = 0;
  // The manifest's rules, from which a provider learns which roots, databases or models the run
  // means. They are not the decision, which is the broker's.
  virtual const policy::RuleSet& requested() const = 0;
  // The least budget among all of the run's sources of authority.
  virtual std::optional<uint64_t> Budget(std::string_view capability) const = 0;
  // What the capability's session last gave as its `Bequest`, if the run has been resumed; or 0.
  virtual uint64_t Inherited(std::string_view capability) const = 0;

  // Passes a line to the caller. Unlike Call's functions, none of these ends the run at once.
  virtual void Log(std::string_view level, std::string message) = 0;
  // Adds a warning to the run's result. `code` is stable across releases.
  virtual void Warn(std::string_view code, std::string message) = 0;
  virtual void CountTokens(uint64_t input, uint64_t output) = 0;
  // Sends a ToolCall to the client. `done` is called later, never from inside this. Fails if the
  // client cannot answer: it used `Run`, or has closed its side of `Execute`.
  virtual absl::StatusOr<std::unique_ptr<Pending>> CallTool(std::string name, v1::Value arguments,
                                                            std::function<void(Reply)> done) = 0;

  // What the script's process holds now.
  virtual uint64_t WorkerBytes() const = 0;
  // Ends the run: `what` has exceeded the limit. It destroys nothing before it returns.
  virtual void ExceedLimit(std::string_view limit, std::string_view what) = 0;

  // The sum over all providers, which Held keeps.
  mutable uint64_t unfinished_reply_bytes = 0;
};

// One call from a script. The broker fills it in and implements it.
//
// Each virtual function may destroy the operation, its session and this call before it returns, so
// a provider touches none of them afterwards.
class Call {
 public:
  virtual ~Call() = default;

  // Asks for a further decision, as for a redirect. `allowed` runs if it is yes, at once or later;
  // a no finishes the call with the denial.
  virtual void Authorize(const policy::Target& target, std::function<void()> allowed) = 0;
  // Whether Authorize would say yes at once. It records nothing, and destroys nothing.
  virtual bool WouldAllow(const policy::Target& target) const = 0;
  // The broker then redacts secrets, and checks the reply's size and type.
  virtual void Finish(Reply reply) = 0;
  // The provider could not be reached, and was sent nothing. A durable run tries again later.
  virtual void FinishUnsent(const absl::Status& why) = 0;
  // Finishes it with no value, that long after the script made it. A durable run needs no process
  // meanwhile.
  virtual void FinishAfter(uint64_t milliseconds) = 0;
  // Ends the whole run as OUTCOME_OK with this exit code.
  virtual void Exit(int64_t code) = 0;
  // Ends the whole run as OUTCOME_LIMIT.
  virtual void ExceedLimit(std::string_view limit, std::string message) = 0;

  // A value with no kind if the function has no such parameter.
  const v1::Value& Argument(std::string_view name) const;

  const ipc::Function* function = nullptr;
  // Those of the function's capability, in the run's edition.
  const policy::Structs* structs = nullptr;
  // One for each parameter, of its declared type.
  policy::Values arguments;
  // Set if the declared result is EXPECTED: the type wanted, and the structs that it mentions.
  const ipc::Type* expected = nullptr;
  const policy::Structs* expected_structs = nullptr;
  // The scope functions of the enclosing `with` blocks, outermost first.
  std::vector<const ipc::Function*> scopes;
  // When the broker will give up on it.
  std::chrono::steady_clock::time_point deadline;
  // Set once the call may have had an effect. Any `err` ends with it, a denial's too.
  std::string aftermath;
};

// A prepared call. Before Start it has no effect, and leaves the arguments for an approval to show.
class Operation : public Pending {
 public:
  explicit Operation(policy::Target target) : target_(std::move(target)) {}

  // Its capability is not always the call's: `process.getenv` comes under `env`.
  const policy::Target& target() const { return target_; }
  // May finish the call before it returns.
  virtual void Start() = 0;

 private:
  policy::Target target_;
};

using Prepared = absl::StatusOr<std::unique_ptr<Operation>>;

// A provider's state for one run. The broker opens it at the run's first call.
class Session {
 public:
  virtual ~Session() = default;

  // A failure is the call's `err`.
  virtual Prepared Prepare(Call& call) = 0;

  // The run is ending. It may warn of what is left undone.
  virtual void OnEnd() {}

  // A durable run gets new sessions each time that it resumes. These say what becomes of the old.

  // What its successor must know, such as how much of the budget has been spent.
  virtual uint64_t Bequest() const { return 0; }
  // Whether it holds something that no successor could, so that the run is not suspended now.
  virtual bool Pinned() const { return false; }
  // Whether its calls only compute, and are to be made again, in order, to restore its state.
  virtual bool RestoredByRepeating() const { return false; }
};

class Provider {
 public:
  virtual ~Provider() = default;

  virtual std::unique_ptr<Session> Open(Run& run) = 0;
};

// The usual provider: what all runs share, and a session made from that and the run.
template <typename Shared, typename SessionType>
class ProviderOf final : public Provider {
 public:
  template <typename... Args>
  explicit ProviderOf(Args&&... args) : shared_(std::forward<Args>(args)...) {}

  std::unique_ptr<Session> Open(Run& run) override {
    return std::make_unique<SessionType>(shared_, run);
  }

 private:
  Shared shared_;
};

// For a request that went out and got no whole answer.
inline constexpr std::string_view kOutcomeUnknown =
    "the outcome is unknown: the request was sent, and may have taken effect";

// The error for a reply that would pass the `call_bytes` limit.
absl::Status TooLarge(const Run& run, std::string_view what);

}  // namespace mog::providers
