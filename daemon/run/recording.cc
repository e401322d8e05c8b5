// The part of Run that begins its journal, perhaps from an earlier one, and makes a record of it.

#include "daemon/journal/entries.h"
#include "daemon/run/run.h"
#include "policy/declaration.h"
#include "policy/units.h"

namespace mog::run {

// Before the request is taken apart.
void Run::BeginRecord() {
  record_ = std::make_unique<stored::Record>();
  std::string earlier = std::move(*request_.mutable_after_record());
  request_.clear_after_record();
  *record_->mutable_request() = request_;
  request_.set_after_record(std::move(earlier));
}

absl::Status Run::OpenJournal() {
  if (!request_.after_record().empty()) {
    MOG_ASSIGN_OR_RETURN(stored::Record earlier, journal::DecodeRecord(std::exchange(
                                                     *request_.mutable_after_record(), {})));
    if (earlier.interrupted()) return Invalid("a run that was cut short cannot be extended");
    past_ = broker::Past::kExtended;
    past_journal_ = std::move(*earlier.mutable_journal());
    request_.set_seed(earlier.request().seed());
  }
  if (past_ == broker::Past::kNone && !record_) return absl::OkStatus();
  journal_.Keep(journal::Journal::Detail::kEverything,
                generation_->config.service.max_journal_bytes);
  MOG_RETURN_IF_ERROR(journal_.Load(std::move(past_journal_)));
  if (past_ == broker::Past::kReplayed) {
    // Only output is added, which has its own bound.
    journal_.Keep(journal::Journal::Detail::kEverything, UINT64_MAX);
    journal_.ForgetOutput();
  }
  log_bytes_ = journal_.log_bytes() + journal_.log_lines() * kLogLineOverheadBytes;
  return absl::OkStatus();
}

void Run::NoteBegin() {
  if (journal_.begun() && past_ != broker::Past::kExtended) return;
  std::vector<std::string> available;
  const auto& uses = module_->compiled.interface().capabilities();
  for (int index = 0; index < uses.size(); ++index) {
    if (start_.start().available(index)) available.push_back(uses[index].name());
  }
  journal_.NoteBegin(available);
}

std::string Run::FinishRecord() {
  stored::Record& record = *record_;
  v1::RunRequest& request = *record.mutable_request();
  request.clear_manifest();
  *request.mutable_manifest()->mutable_limits() = limits_;
  request.set_seed(request_.seed());
  request.clear_record();
  request.clear_traceparent();
  for (const ipc::CapabilityUse& use : module_->compiled.interface().capabilities()) {
    if (const providers::Offer* offer = catalog_->Find(use.name())) {
      record.add_declarations(
          policy::PrintDeclaration(offer->declaration, policy::Reader::kParser));
    }
  }
  record.set_journal(journal_.bytes());
  *record.mutable_result() = result_;
  record.set_interrupted(!finished_);
  return journal::EncodeRecord(record);
}

void Run::OnOverflow() {
  const uint64_t bound = generation_->config.service.max_journal_bytes;
  ExceedLimit("journal", fmt::format("the run's journal exceeded journal.max_size, which is {}",
                                     policy::FormatAmount(bound, policy::Unit::kBytes)));
}

void Run::Diverge(std::string how) {
  Fail(v1::OUTCOME_INTERNAL, "the script no longer does what its journal says: " + how);
}

}  // namespace mog::run
