#include "daemon/run/replay.h"

#include <algorithm>
#include <map>

#include "daemon/crypto/crypto.h"
#include "daemon/journal/entries.h"
#include "policy/declaration.h"
#include "policy/text.h"

namespace mog::run {
namespace {

using Timeline = google::protobuf::RepeatedPtrField<v1::CallSpan>;

constexpr int kMaxDeclarations = 1024;
// Each span takes more room than the smallest entry that can make it.
constexpr int kMaxSpans = 500'000;

// Gathers the output and the timeline.
absl::Status Survey(std::string_view bytes, v1::RunResult& output, Timeline& timeline) {
  std::optional<uint64_t> begun_us;
  uint64_t now_us = 0;
  v1::CallSpan ignored;
  const auto span = [&](uint64_t request) -> v1::CallSpan& {
    return std::cmp_less(request, timeline.size()) ? timeline[static_cast<int>(request)] : ignored;
  };
  const auto end = [&](uint64_t request, const char* outcome) {
    if (!span(request).outcome().empty()) return;
    span(request).set_end_us(now_us);
    span(request).set_outcome(outcome);
  };
  MOG_RETURN_IF_ERROR(journal::ForEachEntry(bytes, [&](stored::Entry& entry) {
    const auto time_us = static_cast<uint64_t>(entry.time_us());
    if (!begun_us) begun_us = time_us;
    // The calendar's clock may have been set back.
    now_us = std::max(now_us, time_us - std::min(time_us, *begun_us));
    if (entry.has_request() && timeline.size() < kMaxSpans) {
      v1::CallSpan& added = *timeline.Add();
      added.set_function(entry.request().function());
      added.set_start_us(now_us);
    }
    if (entry.has_start()) span(entry.start().request()).set_target(entry.start().target());
    if (entry.has_reply()) end(entry.reply().request(), entry.reply().has_error() ? "error" : "ok");
    if (entry.has_cancel()) end(entry.cancel(), "cancelled");
    output.mutable_stdout()->append(entry.stdout());
    if (entry.has_log()) *output.add_logs() = std::move(*entry.mutable_log());
    return absl::OkStatus();
  }));
  for (int request = 0; request < timeline.size(); ++request) end(request, "cancelled");
  return absl::OkStatus();
}

std::string Ending(const v1::RunResult& result) {
  const std::string& message = result.error().message();
  return OutcomeName(result.outcome()) +
         (message.empty() ? "" : fmt::format(" ({})", policy::Excerpt(message, 500)));
}

}  // namespace

Replay::Replay(Services& services, std::shared_ptr<access::Principal> principal,
               std::function<void()> retire, Done done)
    : Run(services, std::move(principal), std::move(retire),
          std::make_shared<Gatherer>([this](auto result) { Answer(std::move(result)); })),
      done_(std::move(done)) {}

void Replay::Start(v1::ReplayRequest request) {
  action_ = "replay";
  if (const absl::Status read = Read(request.record()); !read.ok()) return Refuse(read);
  past_ = broker::Past::kReplayed;
  past_journal_ = std::move(*recorded_.mutable_journal());
  start_.mutable_start()->set_report_waiting(true);

  v1::RunRequest run = std::move(*recorded_.mutable_request());
  edited_ = request.has_program();
  v1::Limits limits = run.manifest().limits();
  // A slower tier or machine is no divergence. Only edited source needs the clocks to stop it.
  if (const v1::Limits& usual = generation_->config.limits; !edited_ || !recorded_.interrupted()) {
    if (limits.cpu_ms() < usual.cpu_ms()) limits.clear_cpu_ms();
    if (limits.wall_ms() < usual.wall_ms()) limits.clear_wall_ms();
  }
  run.clear_manifest();
  *run.mutable_manifest()->mutable_limits() = limits;
  run.clear_record();
  run.clear_after_record();
  run.clear_traceparent();
  run.set_tier(request.tier());
  if (edited_) *run.mutable_program() = std::move(*request.mutable_program());
  Run::Start(std::move(run));
}

absl::Status Replay::Read(const std::string& bytes) {
  MOG_ASSIGN_OR_RETURN(recorded_, journal::DecodeRecord(bytes));
  if (recorded_.journal().size() > generation_->config.service.max_journal_bytes) {
    return Invalid("the record's journal is larger than this daemon's journal.max_size");
  }
  if (recorded_.declarations_size() > kMaxDeclarations ||
      !v1::Outcome_IsValid(recorded_.result().outcome())) {
    return Invalid("the record is damaged: it is not one that a run could have made");
  }
  return Survey(recorded_.journal(), output_, *response_.mutable_timeline());
}

absl::Status Replay::Prepare() {
  std::map<std::string, std::shared_ptr<const providers::Offer>> offers;
  for (const std::string& text : recorded_.declarations()) {
    absl::StatusOr<ipc::Capability> declaration = policy::ParseDeclaration(text);
    if (!declaration.ok()) {
      return Invalid("the record is damaged: a declaration: {}", MessageOf(declaration.status()));
    }
    const std::string encoded = declaration->SerializeAsString();
    offers[declaration->name()] = std::make_shared<providers::Offer>(
        providers::Offer{*declaration, encoded, crypto::Hash(encoded)});
  }
  auto catalog = std::make_shared<providers::Catalog>();
  for (const auto& [name, offer] : offers) {
    catalog->offers.push_back(offer);
    catalog->digest += offer->digest;
  }
  catalog_ = std::move(catalog);
  return absl::OkStatus();
}

void Replay::OnProgress() {
  const bool has_printed_all = !edited_ && journal_.printed_bytes() >= output_.stdout().size();
  if (recorded_.interrupted() && !journal_.replaying() && has_printed_all) return EndAsRecorded();
  if (draining_ || !IsWaiting()) return;
  Diverge(journal_.replaying() ? journal_.Unrepeated()
                               : "it waits for a reply that the record does not have");
}

void Replay::Diverge(std::string how) {
  if (ended()) return;
  if (recorded_.interrupted() && edited_ && !journal_.replaying()) return EndAsRecorded();
  response_.set_divergence(policy::ToValidUtf8(how));
  Run::Diverge(std::move(how));
}

void Replay::EndAsRecorded() {
  const v1::RunResult& recorded = recorded_.result();
  result_.set_outcome(recorded.outcome());
  result_.set_exit_code(recorded.exit_code());
  result_.set_stdout_truncated(recorded.stdout_truncated());
  if (recorded.has_error()) *result_.mutable_error() = recorded.error();
  Conclude();
}

std::string Replay::Difference(const v1::RunResult& result) const {
  const v1::RunResult& recorded = recorded_.result();
  if (result.outcome() != recorded.outcome() ||
      result.error().message() != recorded.error().message()) {
    return fmt::format("it ends with {}, and ended with {}", Ending(result), Ending(recorded));
  }
  if (result.stdout() != output_.stdout()) {
    const auto differs = std::ranges::mismatch(result.stdout(), output_.stdout()).in1;
    return fmt::format("line {} of its output is different",
                       std::count(result.stdout().begin(), differs, '\n') + 1);
  }
  const bool same = result.exit_code() == recorded.exit_code() &&
                    result.value().SerializeAsString() == recorded.value().SerializeAsString();
  return same ? "" : "it returns another value";
}

void Replay::Answer(absl::StatusOr<v1::RunResult> result) {
  if (!result.ok()) return done_(result.status());
  // The recorded worker was stopped with some of what it had printed still unsent.
  if (recorded_.interrupted() && !edited_ && result->stdout().starts_with(output_.stdout())) {
    result->set_stdout(output_.stdout());
  }
  if (response_.divergence().empty() && !edited_) response_.set_divergence(Difference(*result));
  if (response_.divergence().empty() && worker_) {
    *result->mutable_logs() = output_.logs();
    for (const v1::Diagnostic& recorded : recorded_.result().diagnostics()) {
      if (recorded.file().empty() && !edited_) *result->add_diagnostics() = recorded;
    }
  }
  *response_.mutable_result() = *std::move(result);
  done_(std::move(response_));
}

}  // namespace mog::run
