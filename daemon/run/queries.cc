#include "daemon/run/queries.h"

#include "daemon/providers/survey.h"
#include "policy/declaration.h"
#include "policy/text.h"

namespace mog::run {
namespace {

ipc::CompileRequest::Goal GoalFor(v1::Emit emit) {
  switch (emit) {
    case v1::EMIT_IR:
      return ipc::CompileRequest::PRINT_IR;
    case v1::EMIT_LLVM:
      return ipc::CompileRequest::PRINT_LLVM;
    case v1::EMIT_PYTHON:
      return ipc::CompileRequest::PRINT_PYTHON;
    case v1::EMIT_JAVASCRIPT:
      return ipc::CompileRequest::PRINT_JAVASCRIPT;
    default:
      return ipc::CompileRequest::CHECK;
  }
}

absl::StatusOr<std::string> CardOf(const std::string& language, const ipc::CompilerReady& ready) {
  const auto card = ready.language_cards().find(language);
  if (card != ready.language_cards().end()) return card->second;
  std::string names;
  for (const auto& [name, text] : ready.language_cards()) names += " " + name;
  return Invalid("there is no language \"{}\"; the languages are:{}", policy::Excerpt(language),
                 names);
}

}  // namespace

void Check::Start(v1::CheckRequest request) {
  absl::Status status = ReadManifest(request.manifest());
  if (status.ok()) status = ReadProgram(*request.mutable_program(), request.auto_fix());
  if (absl::IsOutOfRange(status)) return Answer(Invalid("{}", MessageOf(status)));
  if (!status.ok()) return Answer(status);
  const v1::Tier tier = request.tier() == v1::TIER_OPTIMIZED ? v1::TIER_OPTIMIZED : v1::TIER_QUICK;
  Admit([this, tier, goal = GoalFor(request.emit())](const absl::Status& admitted) {
    if (!admitted.ok()) return Answer(admitted);
    const auto done = [this, alive = lifetime_.Observe()](auto compiled) {
      if (!alive.expired()) OnCompiled(std::move(compiled));
    };
    services_.compilers.Submit(
        {principal_->id, source_->RequestFor(goal, tier), lifetime_.Observe(), done});
  });
}

void Check::OnCompiled(absl::StatusOr<ipc::CompileResponse> compiled) {
  if (!compiled.ok()) {
    Record("check", true, "internal", std::string(MessageOf(compiled.status())));
    // Neither DEADLINE_EXCEEDED nor UNAVAILABLE, which tell a client that trying again would help.
    return Answer(absl::InternalError(compiled.status().message()));
  }
  v1::CheckResponse response;
  response.set_ok(compiled->has_interface());
  for (const ipc::CapabilityUse& use : compiled->interface().capabilities()) {
    *(use.required() ? response.add_required_capabilities()
                     : response.add_optional_capabilities()) = use.name();
  }
  *response.mutable_diagnostics() = std::move(*compiled->mutable_diagnostics());
  if (compiled->has_repair()) *response.mutable_repair() = std::move(*compiled->mutable_repair());
  response.set_emitted(std::move(*compiled->mutable_printed()));
  Record("check", true, response.ok() ? "ok" : "compile_error", "");
  Answer(std::move(response));
}

void Describe::Start(v1::DescribeRequest request) {
  if (const absl::Status status = ReadManifest(request.manifest()); !status.ok()) {
    return Answer(status);
  }
  const std::string language = request.language().empty() ? "mog" : request.language();
  const bool survey =
      request.with_providers() && generation_->config.mode == config::Mode::kPrivate;
  services_.compilers.Greeting([this, alive = lifetime_.Observe(), language, survey,
                                within_manifest = request.has_manifest()](const auto& greeting) {
    if (alive.expired()) return;
    if (!greeting.ok()) return Answer(absl::InternalError(greeting.status().message()));
    absl::StatusOr<std::string> card = CardOf(language, **greeting);
    if (!card.ok()) return Answer(card.status());
    v1::DescribeResponse response;
    response.set_language_card(*std::move(card));
    response.set_capabilities(Capabilities(within_manifest));
    if (survey) {
      const auto found = providers::Survey(generation_->config, *catalog_);
      response.mutable_providers()->Add(found.begin(), found.end());
    }
    Answer(std::move(response));
  });
}

std::string Describe::Capabilities(bool within_manifest) const {
  std::string text;
  const int64_t now = UnixMillis();
  for (const auto& offer : catalog_->offers) {
    const std::string& name = offer->declaration.name();
    const bool usable =
        within_manifest ? authority_->Admits(name, now).allowed
                        : principal_->is_operator || principal_->grants.Decide({name}, now).allowed;
    if (usable) text += (text.empty() ? "" : "\n") + policy::PrintDeclaration(offer->declaration);
  }
  return text;
}

}  // namespace mog::run
