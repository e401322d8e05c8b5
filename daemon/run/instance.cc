#include "daemon/run/instance.h"

#include <algorithm>

#include "policy/text.h"
#include "policy/units.h"

namespace mog::run {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

constexpr size_t kMaxWaitingCalls = 1024;
// An idle worker does nothing, so one that has used this much CPU time is not running our runtime.
constexpr milliseconds kMaxIdleCpu{100};
constexpr milliseconds kIdleCheckInterval{1000};

std::string Duration(uint64_t ms) { return policy::FormatAmount(ms, policy::Unit::kMilliseconds); }

}  // namespace

class Instance::Turn final : public Handle {
 public:
  Turn(Instance& instance, v1::CallInstanceRequest request, std::shared_ptr<Client> client)
      : request(std::move(request)),
        client(std::move(client)),
        tool_calls(std::make_shared<ToolCalls>(*this->client)),
        instance_(instance) {}

  void Cancel(const std::string& why) override {
    if (instance_.current_.get() == this) return instance_.Cancel(why);
    if (std::erase_if(instance_.waiting_,
                      [this](const auto& turn) { return turn.get() == this; })) {
      client->Finish(FailedResult(instance_.id(), v1::OUTCOME_CANCELLED, why));
    }
  }

  ToolCalls* tools() override { return tool_calls.get(); }

  void SetPaused(bool paused) override {
    if (instance_.current_.get() == this) instance_.SetPaused(paused);
  }

  v1::CallInstanceRequest request;
  const std::shared_ptr<Client> client;
  const std::shared_ptr<ToolCalls> tool_calls;
  const Clock::time_point arrived = Clock::now();

 private:
  Instance& instance_;
};

Instance::Instance(Services& services, std::shared_ptr<access::Principal> principal,
                   std::function<void()> retire, Opened opened)
    : Run(services, std::move(principal), std::move(retire),
          std::make_shared<Gatherer>([this](auto result) { OnOpened(std::move(result)); })),
      opened_(std::move(opened)),
      idle_check_(services.loop.get(), [this] { CheckIdle(); }) {}

void Instance::Open(v1::OpenInstanceRequest request, uint64_t others) {
  others_ = others;
  idle_time_ = milliseconds(std::min<uint64_t>(request.idle_ms(), INT64_MAX));
  action_ = "instance.open";
  start_.mutable_start()->set_instance(true);
  tools_->Close("tools cannot be called while an instance is being opened");
  v1::RunRequest run;
  *run.mutable_program() = std::move(*request.mutable_program());
  *run.mutable_manifest() = std::move(*request.mutable_manifest());
  const bool is_auto = request.tier() == v1::TIER_UNSPECIFIED || request.tier() == v1::TIER_AUTO;
  run.set_tier(is_auto ? v1::TIER_OPTIMIZED : request.tier());
  run.set_auto_fix(request.auto_fix());
  if (request.has_seed()) run.set_seed(request.seed());
  Start(std::move(run));
}

absl::Status Instance::Prepare() {
  const config::Instances& bounds = generation_->config.service.instances;
  if (idle_time_.count() == 0) idle_time_ = milliseconds(bounds.idle_ms);
  if (std::cmp_greater(idle_time_.count(), bounds.idle_ms)) {
    return Invalid("an instance may be idle for at most {}", Duration(bounds.idle_ms));
  }
  // One beyond its share would wait for a place that the others do not give up.
  if (others_ < std::min(bounds.max_per_principal, Share())) return absl::OkStatus();
  return absl::ResourceExhaustedError(fmt::format(
      "{} has {} instances open, and may have no more; close one", principal_->name, others_));
}

void Instance::OnOpened(absl::StatusOr<v1::RunResult> result) {
  if (!result.ok()) return std::exchange(opened_, nullptr)(result.status());
  v1::OpenInstanceResponse response;
  *response.mutable_result() = *std::move(result);
  if (!ended()) {
    response.set_instance_id(id());
    for (const ipc::Entry& entry : module_->compiled.interface().entries()) {
      response.add_functions(entry.name());
    }
  }
  std::exchange(opened_, nullptr)(std::move(response));
}

std::weak_ptr<Handle> Instance::Call(v1::CallInstanceRequest request,
                                     std::shared_ptr<Client> client) {
  if (waiting_.size() >= kMaxWaitingCalls) {
    client->Finish(absl::ResourceExhaustedError(
        fmt::format("{} calls are waiting for this instance; try again later", waiting_.size())));
    return {};
  }
  const std::weak_ptr<Turn> turn =
      waiting_.emplace_back(std::make_shared<Turn>(*this, std::move(request), std::move(client)));
  TakeTurns();
  return turn;
}

void Instance::TakeTurns() {
  while (idle_ && !ended() && !waiting_.empty()) {
    const std::shared_ptr<Turn> turn = std::move(waiting_.front());
    waiting_.pop_front();
    current_ = turn;
    if (const absl::Status begun = Begin(*turn); !begun.ok()) {
      current_.reset();
      turn->client->Finish(begun);
    }
  }
}

absl::Status Instance::Begin(Turn& turn) {
  MOG_RETURN_IF_ERROR(services_.audit.backlog());
  if (turn.request.args().ByteSizeLong() > limits_.call_bytes()) {
    return Invalid("the arguments exceed the call_bytes limit");
  }
  ipc::ToWorker message;
  MOG_RETURN_IF_ERROR(BindEntry(turn.request.function(), std::move(*turn.request.mutable_args()),
                                *message.mutable_invoke()));
  worker_->channel().Send(message);

  action_ = "instance.call";
  arrived_ = turn.arrived;
  client_ = turn.client;
  tools_ = turn.tool_calls;
  request_.set_traceparent(turn.request.traceparent());
  usage_.set_queue_us(MicrosSince(arrived_));
  idle_ = draining_ = returned_ = false;
  StartClock();
  return absl::OkStatus();
}

void Instance::OnDrained() {
  if (!returned_ || closing_) return Conclude();
  Report();
  current_.reset();
  clock_.Stop();
  SetPaused(false);

  // What the next call's limits count from.
  cpu_offset_ -= microseconds(usage_.cpu_us());
  usage_.Clear();
  output_bytes_ = log_bytes_ = 0;
  logs_truncated_ = false;
  result_.Clear();
  result_.set_run_id(id());
  result_.set_tier(module_->tier);
  result_.set_cache_hit(true);

  action_ = "instance.close";
  idle_ = true;
  idle_since_ = arrived_ = started_ = Clock::now();
  if (!idle_check_.active()) idle_check_.Start(std::min(idle_time_, kIdleCheckInterval));
  TakeTurns();
}

void Instance::CheckIdle() {
  if (!idle_ || ended()) return;
  if (CpuTime() > kMaxIdleCpu) return Violate("the worker computed between calls");
  const auto left = std::chrono::ceil<milliseconds>(idle_since_ + idle_time_ - Clock::now());
  if (left.count() > 0) return idle_check_.Start(std::min(left, kIdleCheckInterval));
  Cancel("the instance was idle for " + Duration(idle_time_.count()));
}

void Instance::Conclude() {
  if (ended()) return;
  result_.set_instance_closed(true);
  Run::Conclude();
  for (const std::shared_ptr<Turn>& turn : std::exchange(waiting_, {})) {
    turn->client->Finish(NoSuchInstance(id()));
  }
}

void Instance::Drain() {
  closing_ = true;
  if (idle_) Halt();
}

v1::ListRunsResponse::Run Instance::Describe() const {
  v1::ListRunsResponse::Run run = Run::Describe();
  run.set_kind("instance");
  if (idle_) run.set_state("idle");
  return run;
}

absl::Status NoSuchInstance(const std::string& id) {
  return absl::NotFoundError(fmt::format(
      "there is no instance \"{}\" in this daemon: it may have been closed, have expired, or have "
      "ended with a call that did not return",
      policy::Excerpt(id)));
}

}  // namespace mog::run
