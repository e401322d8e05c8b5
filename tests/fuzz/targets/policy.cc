// What operators, clients and external providers write.

#include "policy/declaration.h"
#include "policy/grants.h"
#include "policy/json.h"
#include "policy/manifest.h"
#include "policy/text.h"
#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

const Target kDeclaration("declaration", [](std::string_view input) {
  const absl::StatusOr<ipc::Capability> parsed = policy::ParseDeclaration(input);
  if (!parsed.ok()) return;
  const std::string printed = policy::PrintDeclaration(*parsed);
  const absl::StatusOr<ipc::Capability> again = policy::ParseDeclaration(printed);
  Require(again.ok() && policy::PrintDeclaration(*again) == printed, printed);
});

void CheckScope(std::string_view scope, std::string_view target_text) {
  for (const char* capability : {"http", "fs", "env"}) {
    const auto target = policy::ParseTarget(capability, target_text);
    const auto rule = policy::Rule::Parse(policy::Effect::kAllow, capability, scope);
    if (!target.ok() || !rule.ok()) continue;
    policy::RuleSet rules("the manifest");
    rules.Add(*rule);
    const policy::Decision decision = rules.Decide(*target);
    Require(decision.allowed || !decision.reason.empty(), "a denial has no reason");
    if (target->write || target->name.empty() || scope.ends_with(":rw")) continue;
    rules.Add(*policy::Rule::Parse(policy::Effect::kDeny, capability, scope));
    Require(!rules.Decide(*target).allowed, "a deny does not cover what the same allow does");
  }
}

// The whole is a manifest, in TOML or JSON; its first two lines are also a scope and a target.
const Target kManifest("manifest", [](std::string_view input) {
  if (const auto document = policy::Document::Parse(std::string(input), "m"); document.ok()) {
    if (const auto manifest = policy::ReadManifest(**document); manifest.ok()) {
      policy::RuleSet::FromManifest(*manifest).IgnoreError();
    }
  }
  if (const auto value = policy::ParseJson(input); value.ok()) {
    Require(policy::ParseJson(policy::ToJson(*value)).ok(), "JSON does not read back");
  }
  Require(policy::IsUtf8(policy::Printable(input)), "printable text is not UTF-8");
  const std::string_view scope = TakeLine(input);
  CheckScope(scope, TakeLine(input));
});

}  // namespace
}  // namespace mog::fuzz
