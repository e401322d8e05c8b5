#include "daemon/run/run.h"

#include "daemon/crypto/crypto.h"
#include "daemon/metrics/metrics.h"
#include "daemon/providers/scopes.h"
#include "daemon/run/log_line.h"
#include "mog/stored/journal.pb.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::run {
namespace {

// Room in a frame for what is not the value: ids, scopes, an error and its trace.
constexpr uint64_t kFrameSlackBytes = uint64_t{1} << 20;
constexpr int kGuardedNiceness = 7;
// Of the replies that are kept in case the run moves to another tier.
constexpr uint64_t kMaxTierUpJournalBytes = uint64_t{8} << 20;

std::string FirstError(const ipc::CompileResponse& compiled) {
  for (const v1::Diagnostic& diagnostic : compiled.diagnostics()) {
    if (diagnostic.severity() != v1::SEVERITY_ERROR) continue;
    return fmt::format("{}:{}:{}: {}", diagnostic.file(), diagnostic.line(), diagnostic.column(),
                       diagnostic.message());
  }
  return "the script does not compile";
}

absl::Status NoSuchEntry(const std::string& name, const ipc::Interface& interface) {
  std::string names;
  for (const ipc::Entry& entry : interface.entries()) {
    names += (names.empty() ? "" : ", ") + entry.name();
  }
  return Invalid("the script has no entry \"{}\"; {}", policy::Excerpt(name),
                 names.empty() ? "it has no top-level function that takes and gives plain data"
                               : "its entries are " + policy::Excerpt(names, 1000));
}

}  // namespace

int64_t ExitCodeOf(v1::Outcome outcome) {
  switch (outcome) {
    case v1::OUTCOME_ERROR:
      return 1;
    case v1::OUTCOME_COMPILE_ERROR:
      return 65;
    case v1::OUTCOME_TRAP:
      return 70;
    case v1::OUTCOME_LIMIT:
      return 75;
    case v1::OUTCOME_DENIED:
      return 77;
    default:
      return 69;
  }
}

std::string OutcomeName(v1::Outcome outcome) {
  return policy::Lower(std::string_view(v1::Outcome_Name(outcome)).substr(sizeof "OUTCOME"));
}

v1::RunResult FailedResult(const std::string& run_id, v1::Outcome outcome, std::string message) {
  v1::RunResult result;
  result.set_run_id(run_id);
  result.set_outcome(outcome);
  result.set_exit_code(ExitCodeOf(outcome));
  result.mutable_error()->set_message(policy::ToValidUtf8(std::move(message)));
  return result;
}

Run::Run(Services& services, std::shared_ptr<access::Principal> principal,
         std::function<void()> retire, std::shared_ptr<Client> client)
    : Job(services, std::move(principal), std::move(retire)),
      client_(std::move(client)),
      tools_(std::make_shared<ToolCalls>(*client_)),
      journal_(*this),
      clock_(services.loop.get(), [this] { CheckClocks(); }) {
  identity_.set_run_id(crypto::RandomHex(12));
  result_.set_run_id(id());
}

Run::~Run() {
  broker_.reset();
  if (!worker_) return;
  worker_.reset();
  services_.workers.Refill();
}

v1::ListRunsResponse::Run Run::Describe() const {
  v1::ListRunsResponse::Run run;
  run.set_kind("run");
  run.set_run_id(id());
  run.set_principal(principal_->name);
  run.set_state(module_ ? "running" : admitted_ ? "compiling" : "queued");
  run.set_source_hash(identity_.source_hash());
  run.set_age_us(MicrosSince(arrived_));
  run.set_calls(usage_.calls());
  if (worker_) {
    run.set_cpu_us(CpuTime().count());
    run.set_pid(worker_->process().pid());
  }
  return run;
}

void Run::Start(v1::RunRequest request) {
  request_ = std::move(request);
  if (request_.tier() == v1::TIER_UNSPECIFIED) request_.set_tier(v1::TIER_AUTO);
  if (!v1::Tier_IsValid(request_.tier())) {
    return Refuse(Invalid("there is no tier {}", static_cast<int>(request_.tier())));
  }
  if (request_.record()) BeginRecord();
  absl::Status status = ReadManifest(request_.manifest());
  if (status.ok()) status = Prepare();
  if (status.ok()) status = OpenJournal();
  if (status.ok()) {
    status = ReadProgram(*request_.mutable_program(), request_.auto_fix(), journal_.edition());
  }
  if (absl::IsOutOfRange(status)) return ExceedLimit("source", std::string(MessageOf(status)));
  if (!status.ok()) return Refuse(status);
  if (request_.args().ByteSizeLong() > limits_.call_bytes()) {
    return Exceed("call_bytes", "the entry's arguments");
  }
  ipc::Start& start = *start_.mutable_start();
  start.mutable_events()->Swap(request_.mutable_events());
  start.mutable_input_lines()->Swap(request_.mutable_input_lines());
  if (start.ByteSizeLong() > limits_.call_bytes()) return Exceed("call_bytes", "the input");
  Admit([this](const absl::Status& admitted) { admitted.ok() ? OnAdmitted() : Refuse(admitted); });
}

void Run::Cancel(const std::string& why) { Fail(v1::OUTCOME_CANCELLED, why); }

void Run::OnAdmitted() {
  admitted_ = Clock::now();
  usage_.set_queue_us(MicrosSince(arrived_));
  module_ticket_ = services_.modules.Get(source_, request_.tier(), [this](auto found) {
    if (ended()) return;
    if (found.ok() && found->cache_hit) return OnModule(*std::move(found));
    usage_.set_compile_us(MicrosSince(*admitted_));
    if (found.ok()) return OnModule(*std::move(found));
    std::string message(MessageOf(found.status()));
    if (absl::IsDeadlineExceeded(found.status())) return ExceedLimit("compile", std::move(message));
    Fail(v1::OUTCOME_INTERNAL, std::move(message));
  });
}

void Run::OnModule(cache::Modules::Found found) {
  module_ = std::move(found.module);
  const ipc::CompileResponse& compiled = module_->compiled;
  result_.set_cache_hit(found.cache_hit);
  *result_.mutable_diagnostics() = compiled.diagnostics();
  if (compiled.has_repair()) *result_.mutable_repair() = compiled.repair();
  OnCompiled();
  if (ended()) return;
  if (!module_->runnable()) return Fail(v1::OUTCOME_COMPILE_ERROR, FirstError(compiled));

  auto imports = broker::ResolveImports(compiled.interface(), *catalog_);
  if (!imports.ok()) return Fail(v1::OUTCOME_INTERNAL, std::string(MessageOf(imports.status())));
  imports_ = *std::move(imports);
  if (std::string missing = DeclareCapabilities(); !missing.empty()) {
    return Fail(v1::OUTCOME_DENIED, std::move(missing));
  }
  if (std::string unusable = CheckRoots(); !unusable.empty()) {
    return Fail(v1::OUTCOME_DENIED, "the script requires fs, but " + unusable);
  }
  if (const absl::Status chosen = ChooseEntry(); !chosen.ok()) return Refuse(chosen);

  services_.workers.Take(lifetime_.Observe(), [this, asked = Clock::now()](auto worker) {
    if (ended()) return;
    usage_.set_queue_us(usage_.queue_us() + MicrosSince(asked));
    if (worker.ok()) return OnWorker(*std::move(worker));
    Fail(v1::OUTCOME_INTERNAL, fmt::format("nothing ran: {}", MessageOf(worker.status())));
  });
}

std::string Run::DeclareCapabilities() {
  std::string missing;
  const int64_t now = UnixMillis();
  for (const ipc::CapabilityUse& use : module_->compiled.interface().capabilities()) {
    if (past_ == broker::Past::kReplayed) {
      start_.mutable_start()->add_available(journal_.WasAvailable(use.name()));
      continue;
    }
    authority_->Declare(use.name());
    const policy::Authority::Ruling ruling =
        catalog_->Find(use.name()) != nullptr
            ? authority_->Admits(use.name(), now)
            : policy::Authority::Ruling{false, "this daemon has no such capability"};
    // A script that has begun keeps what it was told, but each of its calls is decided afresh.
    const bool was_told = past_ == broker::Past::kResumed && journal_.begun();
    start_.mutable_start()->add_available(was_told ? journal_.WasAvailable(use.name())
                                                   : ruling.allowed);
    if (ruling.allowed || !use.required() || missing.size() > 4096) continue;
    missing += fmt::format("{}the script requires {}, but {}", missing.empty() ? "" : "\n",
                           policy::Excerpt(use.name()), ruling.reason);
  }
  return missing;
}

std::string Run::CheckRoots() {
  const ipc::Interface& interface = module_->compiled.interface();
  const auto& uses = interface.capabilities();
  const auto use = std::ranges::find(uses, "fs", &ipc::CapabilityUse::name);
  if (use == uses.end() || !interface.names_capabilities() || journal_.begun()) return "";
  const std::vector<std::string> roots = authority_->manifest().AllowedNames("fs");
  bool has_root = false;
  for (const policy::Rule& rule : authority_->manifest().rules()) {
    if (rule.capability != "fs" || rule.effect != policy::Effect::kAllow || !rule.scope) continue;
    const std::string& root = rule.scope->name();
    // A folder within another root may yet be made, and only who is granted one may learn of it.
    const auto holds = [&](const auto& other) {
      return other != root && policy::IsWithin(root, other);
    };
    if (std::ranges::any_of(roots, holds)) continue;
    const bool granted =
        authority_->Decide("fs", {.capability = "fs", .name = root}, UnixMillis()).allowed;
    const absl::Status status =
        granted ? providers::CheckScope(generation_->config, rule) : absl::OkStatus();
    has_root |= status.ok();
    if (!status.ok()) AddWarning(warnings_, "missing-root", MessageOf(status));
  }
  if (has_root || warnings_.empty() || !use->required()) return "";
  return std::exchange(warnings_, {})[0].message();
}

absl::Status Run::ChooseEntry() {
  ipc::Start& start = *start_.mutable_start();
  if (start.instance()) return absl::OkStatus();
  const ipc::Interface& interface = module_->compiled.interface();
  std::string name = request_.entry();
  if (name.empty()) {
    if (interface.has_default_entry() &&
        std::cmp_less(interface.default_entry(), interface.entries_size())) {
      name = interface.entries(static_cast<int>(interface.default_entry())).name();
    } else if (request_.args().positional().empty() && request_.args().named().empty()) {
      return absl::OkStatus();
    } else {
      return Invalid("there are arguments, but the script has no `main` and no entry was named");
    }
  }
  ipc::Invoke call;
  MOG_RETURN_IF_ERROR(BindEntry(name, std::move(*request_.mutable_args()), call));
  start.set_entry(call.entry());
  start.mutable_arguments()->Swap(call.mutable_arguments());
  return absl::OkStatus();
}

absl::Status Run::BindEntry(const std::string& name, v1::Arguments arguments, ipc::Invoke& call) {
  const ipc::Interface& interface = module_->compiled.interface();
  const auto entry = std::find_if(interface.entries().begin(), interface.entries().end(),
                                  [&](const ipc::Entry& each) { return each.name() == name; });
  if (entry == interface.entries().end()) return NoSuchEntry(name, interface);
  entry_ = &*entry;
  call.set_entry(entry - interface.entries().begin());
  MOG_ASSIGN_OR_RETURN(
      *call.mutable_arguments(),
      policy::BindEntry(*entry_, std::move(arguments), {interface.structs(), limits_.nesting()}));
  return absl::OkStatus();
}

void Run::OnWorker(std::unique_ptr<pools::Worker> worker) {
  worker_ = std::move(worker);
  if (!request_.has_seed()) request_.set_seed(crypto::RandomNumber());
  ipc::Start& start = *start_.mutable_start();
  *start.mutable_limits() = limits_;
  start.set_seed(request_.seed());
  start.set_edition(journal_.edition());
  start.set_collect_always(services_.self_checks.collect_always);
  started_ = Clock::now();
  if (!Dispatch(*module_)) return;

  broker_.emplace(
      broker::Context{.loop = services_.loop.get(),
                      .host = *this,
                      .audit = services_.audit,
                      .identity = identity_,
                      .authority = *authority_,
                      .secrets = generation_->config.secrets,
                      .limits = limits_,
                      .interface = module_->compiled.interface(),
                      .usage = usage_,
                      .seed = request_.seed(),
                      .deadline = deadline_,
                      .traceparent = request_.traceparent(),
                      .journal = journal_,
                      .past = past_,
                      .carried = carried_,
                      .desk = services_.desk,
                      .approval_timeout_ms = generation_->config.service.approval_timeout_ms},
      std::move(imports_));
  if (journal_.detailed()) {
    NoteBegin();
  } else if (CanTierUp()) {
    journal_.Keep(journal::Journal::Detail::kReplies,
                  std::min(kMaxTierUpJournalBytes, limits_.memory_bytes() / 8));
  }
  if (!CanTierUp()) start_.Clear();
  StartClock(Clock::now() - started_);
  OnProgress();
}

bool Run::Dispatch(const cache::Module& module) {
  // The memory guard must get a CPU at once, however many workers are busy allocating.
  if (generation_->config.resources.memory_bytes != 0) worker_->process().Demote(kGuardedNiceness);
  const uint64_t max_frame =
      std::max(limits_.call_bytes(), limits_.output_bytes()) + kFrameSlackBytes;
  const absl::Status sent = worker_->Dispatch(module.compiled.image(), start_, max_frame, *this);
  if (!sent.ok()) {
    Fail(v1::OUTCOME_INTERNAL, std::string(MessageOf(sent)));
    return false;
  }
  result_.set_tier(module.tier);
  output_bytes_ = replies_sent_ = resent_bytes_ = 0;
  replies_read_.reset();
  journal_.Rewind([this](ipc::ToWorker reply) { Send(std::move(reply)); });
  resent_bytes_ = worker_->channel().unsent_bytes();
  SetPaused(paused_);
  return true;
}

void Run::Exit(int64_t code) {
  ipc::Finished finished;
  finished.set_outcome(v1::OUTCOME_OK);
  finished.set_exit_code(code);
  if (!ended() && !draining_) Finish(finished);
}

void Run::ExceedLimit(std::string_view limit, std::string message) {
  if (ended()) return;
  result_.mutable_error()->set_limit(std::string(limit));
  Fail(v1::OUTCOME_LIMIT, std::move(message));
}

void Run::Violate(std::string message) { Fail(v1::OUTCOME_VIOLATION, std::move(message)); }

void Run::Exceed(std::string_view limit, std::string_view what) {
  ExceedLimit(limit, fmt::format("{} exceeded {}", what, policy::DescribeLimit(limits_, limit)));
}

void Run::Fail(v1::Outcome outcome, std::string message) {
  if (ended()) return;
  finished_ = false;
  result_.set_outcome(outcome);
  result_.clear_value();
  result_.mutable_error()->set_message(policy::ToValidUtf8(std::move(message)));
  Conclude();
}

void Run::Conclude() {
  if (!End()) return;
  if (broker_) broker_->Stop();
  if (broker_ && result_.outcome() != v1::OUTCOME_SUSPENDED) broker_->TellEnd();
  Report();
  if (worker_) OptimizeForLater();
}

void Run::Report() {
  tools_->Abandon();
  const v1::Outcome outcome = result_.outcome();
  if (outcome != v1::OUTCOME_OK) result_.set_exit_code(ExitCodeOf(outcome));
  if (worker_) {
    usage_.set_wall_us(MicrosSince(started_));
    usage_.set_cpu_us(CpuTime().count());
    // A worker that was stopped never said.
    if (usage_.peak_memory_bytes() == 0)
      usage_.set_peak_memory_bytes(worker_->process().PeakBytes());
  } else if (!admitted_) {
    usage_.set_queue_us(MicrosSince(arrived_));
  }

  // A script writes its own errors and traps, so those messages are not recorded.
  const bool is_fault = outcome == v1::OUTCOME_VIOLATION || outcome == v1::OUTCOME_INTERNAL;
  const bool is_denied = outcome == v1::OUTCOME_DENIED;
  std::string reason = is_fault || is_denied || outcome == v1::OUTCOME_CANCELLED
                           ? result_.error().message()
                           : result_.error().limit();
  *result_.mutable_usage() = usage_;
  result_.mutable_diagnostics()->MergeFrom(warnings_);
  if (outcome != v1::OUTCOME_SUSPENDED) warnings_.Clear();
  if (record_ && broker_ && outcome != v1::OUTCOME_SUSPENDED) result_.set_record(FinishRecord());
  // An idle instance has no client, and nothing to count.
  if (client_) {
    metrics::CountRun(result_, MicrosSince(arrived_));
    std::exchange(client_, nullptr)->Finish(std::move(result_));
  }

  LogEnd(identity_, request_.traceparent(), OutcomeName(outcome), is_fault ? reason : "", usage_);
  Record(action_, !is_denied, OutcomeName(outcome), std::move(reason));
}

void Run::Refuse(const absl::Status& status) {
  if (!End()) return;
  client_->Finish(status);
  metrics::CountRefusal(status.code());
  // The message may quote the arguments.
  Record(action_, false, "refused", absl::StatusCodeToString(status.code()));
}

}  // namespace mog::run
