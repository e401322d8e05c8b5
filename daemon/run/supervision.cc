// The part of Run that listens to the worker, and holds it to the limits that a worker running
// arbitrary code could not be trusted with.

#include <algorithm>
#include <thread>

#include "daemon/log/log.h"
#include "daemon/run/run.h"
#include "daemon/wire/decode.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::run {
namespace {

using std::chrono::ceil;
using std::chrono::microseconds;
using std::chrono::milliseconds;

// A script that waits with little CPU time left must not keep the daemon awake.
constexpr milliseconds kMinCheckInterval{5};
// A worker that has computed for this long is no short script.
constexpr milliseconds kHot{100};
constexpr int kHotNiceness = 10;

bool IsScriptOutcome(v1::Outcome outcome) {
  return outcome == v1::OUTCOME_OK || outcome == v1::OUTCOME_ERROR || outcome == v1::OUTCOME_TRAP ||
         outcome == v1::OUTCOME_LIMIT || outcome == v1::OUTCOME_INTERNAL;
}

}  // namespace

void Run::SetPaused(bool paused) {
  paused_ = paused;
  if (worker_) worker_->channel().SetPaused(paused);
}

uint64_t Run::HeldBytes() const {
  if (!broker_) {
    return request_.SpaceUsedLong() + (source_ ? source_->request.ByteSizeLong() : 0);
  }
  return broker_->HeldBytes() + worker_->channel().unsent_bytes() + output_bytes_ +
         journal_.bytes().size();
}

void Run::Evict() {
  ExceedLimit("memory", "the run held the most memory when the daemon's container ran short");
}

void Run::OnFrame(pools::Worker& worker, std::string_view frame) {
  if (returned_) return Violate("the worker sent a message between calls");
  if (ended() || draining_) return;
  ipc::FromWorker message;
  const uint64_t largest = std::max(limits_.call_bytes(), limits_.output_bytes());
  switch (worker.channel().Decode(frame, wire::Bounds::For(limits_.nesting(), largest), message)) {
    case wire::Decoded::kOk:
      break;
    case wire::Decoded::kMalformed:
      return Violate("the worker sent a malformed message");
    case wire::Decoded::kTooDeep:
      return Exceed("nesting", "a value");
    case wire::Decoded::kTooLarge:
      return Exceed("call_bytes", "a value with too many parts");
  }
  const uint64_t replies = replies_sent_;
  OnMessage(message, worker.channel().SizeOf(frame));
  if (replies_sent_ > replies) services_.loop.Linger();
  if (!ended()) OnProgress();
}

void Run::OnMessage(ipc::FromWorker& message, size_t bytes) {
  switch (message.message_case()) {
    case ipc::FromWorker::kOutput:
      return OnOutput(std::move(*message.mutable_output()));
    case ipc::FromWorker::kOutputTruncated:
      return result_.set_stdout_truncated(true);
    case ipc::FromWorker::kTrace:
      if (!journal_.OnTrace()) return;
      return Log(journal::kTraceLevel, policy::ToValidUtf8(std::move(*message.mutable_trace())));
    case ipc::FromWorker::kCall:
      return broker_->OnCall(*message.mutable_call(), bytes);
    case ipc::FromWorker::kSleep:
      return broker_->OnSleep(message.sleep());
    case ipc::FromWorker::kCancel:
      return broker_->OnCancel(message.cancel());
    case ipc::FromWorker::kFinished:
      return OnFinished(*message.mutable_finished());
    case ipc::FromWorker::kWaiting:
      replies_read_ = message.waiting();
      return;
    case ipc::FromWorker::MESSAGE_NOT_SET:
      return Violate("the worker sent a message of no known kind");
  }
}

void Run::OnFault(pools::Worker&, pools::Worker::Fault fault, std::string message) {
  if (draining_ && !returned_) return;
  switch (fault) {
    case pools::Worker::Fault::kViolation:
      return Violate(std::move(message));
    case pools::Worker::Fault::kOversizedFrame:
      return Exceed("call_bytes", "a value");
    case pools::Worker::Fault::kEvicted:
      return ExceedLimit("memory", std::move(message));
    case pools::Worker::Fault::kDied:
    case pools::Worker::Fault::kNotForked:
      return Fail(v1::OUTCOME_INTERNAL, std::move(message));
  }
}

void Run::OnOutput(std::string text) {
  output_bytes_ += text.size();
  if (output_bytes_ > limits_.output_bytes()) {
    return Violate("the worker printed past " + policy::DescribeLimit(limits_, "output"));
  }
  if (!policy::IsUtf8(text)) return Violate("the worker printed text that is not UTF-8");
  const size_t size = text.size();
  if (const absl::Status same = journal_.OnOutput(text); !same.ok()) {
    return Diverge(std::string(MessageOf(same)));
  }
  if (text.size() < size && !policy::IsUtf8(text)) return Diverge("its output is different");
  if (text.empty() || ended()) return;
  v1::ExecuteResponse event;
  event.set_stdout(std::move(text));
  client_->Send(std::move(event));
}

void Run::OnFinished(ipc::Finished& finished) {
  if (!IsScriptOutcome(finished.outcome())) return Violate("the worker claimed a false outcome");
  // Doing the same again can still meet a limit or a fault.
  const bool is_own_end =
      finished.outcome() != v1::OUTCOME_LIMIT && finished.outcome() != v1::OUTCOME_INTERNAL;
  if (const std::string missing = journal_.Unrepeated(); !missing.empty() && is_own_end) {
    const std::string& error = finished.error().message();
    return Diverge(error.empty() ? missing : missing + ", and failed: " + policy::Excerpt(error));
  }
  finished_ = true;
  Finish(finished);
}

void Run::Finish(ipc::Finished& finished) {
  if (finished.outcome() == v1::OUTCOME_OK && finished.value().kind_case() != 0) {
    v1::Value& value = *finished.mutable_value();
    if (value.ByteSizeLong() > limits_.call_bytes()) return Exceed("call_bytes", "the result");
    const policy::TypeContext types{module_->compiled.interface().structs(), limits_.nesting()};
    const ipc::Type& type = entry_ ? entry_->result() : ipc::Type::default_instance();
    if (const absl::Status conformed = policy::Conform(value, type, types); !conformed.ok()) {
      return Violate(
          fmt::format("the worker's result has the wrong type: {}", MessageOf(conformed)));
    }
    *result_.mutable_value() = std::move(value);
  }
  if (finished.outcome() == v1::OUTCOME_OK && entry_ == nullptr && action_ == "run") {
    const bool idle =
        output_bytes_ == 0 && journal_.request_count() == 0 && finished.tests().empty();
    WarnIfMainIsMissing(warnings_, module_->compiled.interface(),
                        idle && finished.exit_code() == 0);
  }
  result_.set_outcome(finished.outcome());
  result_.set_exit_code(finished.exit_code());
  *result_.mutable_tests() = std::move(*finished.mutable_tests());
  usage_.set_peak_memory_bytes(finished.peak_memory_bytes());
  if (finished.outcome() != v1::OUTCOME_OK) {
    *result_.mutable_error() = std::move(*finished.mutable_error());
  }
  draining_ = true;
  returned_ = finished.returned();
  broker_->Drain([this] {
    if (!ended()) OnDrained();
  });
}

void Run::StartClock(Clock::duration spent) {
  started_ = Clock::now() - spent;
  deadline_ = started_ + milliseconds(limits_.wall_ms());
  CheckClocks();
}

// A worker has one thread, so it cannot use CPU time faster than the clock on the wall.
void Run::CheckClocks() {
  if (ended()) return;
  const microseconds elapsed(MicrosSince(started_));
  const microseconds cpu = elapsed < milliseconds(1) ? microseconds() : CpuTime();
  const microseconds cpu_left = milliseconds(limits_.cpu_ms()) - cpu;
  const microseconds wall_left = milliseconds(limits_.wall_ms()) - elapsed;
  if (cpu_left.count() <= 0) return Exceed("cpu", "the script");
  if (wall_left.count() <= 0) return Exceed("wall", "the script");

  microseconds until_check = cpu_left;
  if (CanTierUp()) {
    const microseconds until_warm = WarmTime() - cpu;
    if (until_warm.count() <= 0) BeginTierUp();
    if (until_warm.count() > 0) until_check = std::min(until_check, until_warm);
  }
  if (cpu < kHot) {
    until_check = std::min(until_check, kHot - cpu);
  } else if (!demoted_) {
    // So that endless loops on every core do not starve the daemon, compilers or short scripts.
    demoted_ = services_.admission.running() >= std::thread::hardware_concurrency();
    if (demoted_) worker_->process().Demote(kHotNiceness);
    until_check = std::min<microseconds>(until_check, std::max<microseconds>(kHot, elapsed / 4));
  }
  // One that mostly waits is looked at less and less often, unless its CPU time is nearly gone.
  const microseconds patience = std::min<microseconds>(elapsed / 4, cpu_left);
  until_check = std::max<microseconds>({until_check, patience, kMinCheckInterval});
  clock_.Start(ceil<milliseconds>(std::min(until_check, wall_left)));
}

size_t Run::Send(ipc::ToWorker reply) {
  ++replies_sent_;
  worker_->channel().Send(std::move(reply));
  const size_t unsent = worker_->channel().unsent_bytes();
  resent_bytes_ = std::min(resent_bytes_, unsent);
  return unsent - resent_bytes_;
}

void Run::Announce(const v1::Approval& approval) {
  v1::ExecuteResponse event;
  *event.mutable_approval() = approval;
  client_->Send(std::move(event));
}

// Log lines have an allowance of their own, of the same size as printed text's.
void Run::Log(std::string_view level, std::string message) {
  if (logs_truncated_) return;
  log_bytes_ += message.size() + kLogLineOverheadBytes;
  logs_truncated_ = log_bytes_ > limits_.output_bytes();
  if (logs_truncated_) {
    level = "warn";
    message =
        "later log lines are dropped: they exceed " + policy::DescribeLimit(limits_, "output");
  }
  if (log::Enabled(log::Level::kDebug)) {
    log::Write(log::Level::kDebug,
               fmt::format("run {} logs: {}: {}", id(), level, policy::Excerpt(message, 1000)),
               {{"run_id", id()}});
  }
  v1::ExecuteResponse event;
  event.mutable_log()->set_level(std::string(level));
  event.mutable_log()->set_message(std::move(message));
  journal_.NoteLog(event.log());
  if (client_) client_->Send(std::move(event));
}

void Run::Warn(std::string_view code, std::string message) { AddWarning(warnings_, code, message); }

absl::StatusOr<std::unique_ptr<providers::Pending>> Run::CallTool(
    std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) {
  return tools_->Start(std::move(name), std::move(arguments), std::move(done));
}

}  // namespace mog::run
