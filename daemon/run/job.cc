#include "daemon/run/job.h"

#include <algorithm>
#include <map>

#include "daemon/crypto/crypto.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::run {
namespace {

constexpr size_t kMaxFiles = 4096;
constexpr size_t kMaxPathBytes = 4096;
constexpr size_t kMaxLanguageBytes = 64;
constexpr size_t kMaxOptionBytes = 16 << 10;

absl::Status TakeFiles(v1::Program& program, ipc::CompileRequest& request) {
  if (program.files().empty()) {
    ipc::SourceFile& file = *request.add_files();
    file.set_path("main." + (program.language().empty() ? "mog" : program.language()));
    file.set_content(std::move(*program.mutable_source()));
    return absl::OkStatus();
  }
  if (!program.source().empty()) return Invalid("a program has `source` or `files`, not both");
  if (program.files().size() > kMaxFiles) {
    return Invalid("a program may have at most {} files", kMaxFiles);
  }
  for (auto& [path, content] : *program.mutable_files()) {
    if (path.empty() || path.size() > kMaxPathBytes) {
      return Invalid("a file's path must have from 1 to {} bytes", kMaxPathBytes);
    }
    ipc::SourceFile& file = *request.add_files();
    file.set_path(path);
    file.set_content(std::move(content));
  }
  std::sort(request.mutable_files()->pointer_begin(), request.mutable_files()->pointer_end(),
            [](const auto* a, const auto* b) { return a->path() < b->path(); });
  return absl::OkStatus();
}

absl::Status TakeOptions(const v1::Program& program, ipc::CompileRequest& request) {
  const std::map<std::string, std::string> sorted(program.options().begin(),
                                                  program.options().end());
  size_t bytes = 0;
  for (const auto& [name, value] : sorted) {
    bytes += name.size() + value.size();
    if (bytes > kMaxOptionBytes) return Invalid("the options have over {} bytes", kMaxOptionBytes);
    ipc::CompileRequest::Option& option = *request.add_options();
    option.set_name(name);
    option.set_value(value);
  }
  return absl::OkStatus();
}

std::string SourceHash(const ipc::CompileRequest& request) {
  if (request.files_size() == 1) return crypto::Hash(request.files(0).content());
  std::string hashes;
  for (const ipc::SourceFile& file : request.files()) {
    hashes += crypto::HashParts({file.path(), file.content()});
  }
  return crypto::Hash(hashes);
}

}  // namespace

Job::Job(Services& services, std::shared_ptr<access::Principal> principal,
         std::function<void()> retire)
    : services_(services),
      generation_(services.generation),
      principal_(std::move(principal)),
      retire_(std::move(retire)) {
  identity_.set_principal(principal_->name);
}

absl::Status Job::ReadManifest(const v1::Manifest& manifest) {
  if (principal_->deleted) return absl::UnauthenticatedError("this principal has been deleted");
  MOG_ASSIGN_OR_RETURN(policy::RuleSet rules, policy::RuleSet::FromManifest(manifest));
  authority_.emplace(std::move(rules), principal_->is_operator ? nullptr : &principal_->grants);

  v1::Limits defaults = generation_->config.limits;
  v1::Limits ceilings = generation_->config.ceilings;
  const int64_t now = UnixMillis();
  principal_->grants.Lower(defaults, authority_->manifest(), now);
  principal_->grants.Lower(ceilings, authority_->manifest(), now);
  MOG_ASSIGN_OR_RETURN(limits_, policy::ResolveLimits(manifest.limits(), defaults, ceilings));
  MOG_ASSIGN_OR_RETURN(catalog_, generation_->registry.CatalogFor(manifest));
  return absl::OkStatus();
}

absl::Status Job::ReadProgram(v1::Program& program, bool auto_fix, uint32_t edition) {
  if (edition < policy::kEdition) catalog_ = catalog_->InEdition(edition);
  auto source = std::make_shared<cache::Source>();
  ipc::CompileRequest& request = source->request;
  MOG_RETURN_IF_ERROR(TakeFiles(program, request));
  MOG_RETURN_IF_ERROR(TakeOptions(program, request));
  uint64_t bytes = 0;
  for (const ipc::SourceFile& file : request.files()) bytes += file.content().size();
  if (bytes > limits_.source_bytes()) {
    return absl::OutOfRangeError(fmt::format("the source has {} bytes, which exceeds {}", bytes,
                                             policy::DescribeLimit(limits_, "source")));
  }
  if (program.language().size() > kMaxLanguageBytes) {
    return Invalid("there is no language \"{}\"", policy::Excerpt(program.language()));
  }
  request.set_language(program.language());
  request.set_auto_fix(auto_fix);
  request.set_edition(edition);
  request.set_max_nesting(static_cast<uint32_t>(limits_.nesting()));
  request.set_verify(services_.self_checks.verify_ir);
  request.set_portable(services_.self_checks.portable_code);
  source->owner = principal_->id;
  source->catalog = catalog_;
  source->hash = SourceHash(request);
  identity_.set_source_hash(source->hash);
  source_ = std::move(source);
  return absl::OkStatus();
}

void Job::Admit(std::function<void(const absl::Status&)> decided) {
  if (const absl::Status audit = services_.audit.backlog(); !audit.ok()) {
    return decided(Within("the audit log cannot be written", audit));
  }
  services_.admission.Enter(ticket_, principal_->id, Share(),
                            [this, decided = std::move(decided)](const absl::Status& status) {
                              if (!ended_) decided(status);
                            });
}

uint64_t Job::Share() const {
  const config::Runs& runs = generation_->config.service.runs;
  const uint64_t share = principal_->max_runs ? principal_->max_runs : runs.max_per_principal;
  if (share != 0) return share;
  return principal_->is_operator ? runs.max_running : (runs.max_running + 1) / 2;
}

bool Job::End() {
  if (std::exchange(ended_, true)) return false;
  // Ahead of the answer, so that the job's place is free before its client can ask again.
  retire_();
  return true;
}

void Job::Record(std::string action, bool allowed, std::string outcome, std::string reason) {
  if (!services_.audit.enabled()) return;
  v1::AuditRecord record = identity_;
  record.set_kind("run");
  record.set_action(std::move(action));
  record.set_decision(allowed ? "allow" : "deny");
  record.set_outcome(std::move(outcome));
  record.set_reason(std::move(reason));
  record.set_duration_us(MicrosSince(arrived_));
  services_.audit.Append(std::move(record));
}

}  // namespace mog::run
