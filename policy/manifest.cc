#include "policy/manifest.h"

#include "policy/limits.h"
#include "policy/rules.h"
#include "policy/text.h"

namespace mog::policy {
namespace {

std::string CamelCase(std::string_view name) {
  std::string camel;
  for (const std::string_view word : Split(name, '_')) {
    camel += camel.empty() ? std::string(word) : Upper(word.substr(0, 1)).append(word.substr(1));
  }
  return camel;
}

// The protocol's JSON mapping takes both "input_schema" and "inputSchema".
Setting ProtoField(const Setting& table, std::string_view name) {
  const std::string camel = CamelCase(name);
  return table.Has(camel) ? table[camel] : table[name];
}

v1::Permission& NewPermission(v1::Manifest& manifest, Effect effect) {
  return effect == Effect::kAllow ? *manifest.add_allow() : *manifest.add_deny();
}

void ReadPermission(const Setting& item, Effect effect, v1::Manifest& manifest) {
  if (!item.is_table()) {
    std::string text;
    item.Read(text);
    item.Check(AddPermission(manifest, effect, text));
    return;
  }
  v1::Permission& permission = NewPermission(manifest, effect);
  item.Required("capability").Read(*permission.mutable_capability());
  item.CheckLast(Rule::Parse(effect, permission.capability(), "").status());
  for (const Setting& scope : item["scopes"].Items()) {
    std::string& text = *permission.add_scopes();
    scope.Read(text);
    scope.Check(Rule::Parse(effect, permission.capability(), text).status());
  }
  if (const Setting budget = item["budget"]) {
    uint64_t amount = 0;
    budget.Read(amount);
    permission.set_budget(amount);
  }
}

void ReadTool(const Setting& item, v1::Tool& tool) {
  item.Required("name").Read(*tool.mutable_name());
  item["description"].Read(*tool.mutable_description());
  ProtoField(item, "input_schema").ReadJson(*tool.mutable_input_schema());
  ProtoField(item, "output_schema").ReadJson(*tool.mutable_output_schema());
}

}  // namespace

absl::Status AddPermission(v1::Manifest& manifest, Effect effect, std::string_view text) {
  const size_t equals = text.find('=');
  const std::string_view capability = Trim(text.substr(0, equals));
  const std::string_view scope = equals == text.npos ? "" : Trim(text.substr(equals + 1));
  MOG_RETURN_IF_ERROR(Rule::Parse(effect, capability, scope).status());
  v1::Permission& permission = NewPermission(manifest, effect);
  permission.set_capability(std::string(capability));
  if (!scope.empty()) {
    permission.add_scopes(std::string(scope));
  }
  return absl::OkStatus();
}

absl::Status SetBudget(v1::Manifest& manifest, std::string_view capability,
                       std::string_view amount) {
  MOG_ASSIGN_OR_RETURN(const Unit unit, BudgetUnit(capability));
  MOG_ASSIGN_OR_RETURN(const uint64_t budget, ParseAmount(amount, unit));
  bool allowed = false;
  for (v1::Permission& permission : *manifest.mutable_allow()) {
    if (permission.capability() == capability) {
      permission.set_budget(budget);
      allowed = true;
    }
  }
  return allowed ? absl::OkStatus() : Invalid("{} has a budget but is not allowed", capability);
}

void ReadLimits(const Setting& table, v1::Limits& limits) {
  for (const Limit& limit : AllLimits()) {
    // The protocol's field names carry their unit.
    const bool named = (limit.field == limit.name || !table.Has(limit.field)) &&
                       (CamelCase(limit.field) == limit.name || !table.Has(CamelCase(limit.field)));
    if (const Setting setting = named ? table[limit.name] : ProtoField(table, limit.field)) {
      uint64_t amount = 0;
      setting.Read(amount, named ? limit.unit : Unit::kCount, 0, limit.maximum);
      (limits.*limit.set)(amount);
    }
  }
}

absl::StatusOr<v1::Manifest> ReadManifest(Document& document) {
  v1::Manifest manifest;
  const Setting root = document.root();
  for (const Setting& item : root["allow"].Items()) {
    ReadPermission(item, Effect::kAllow, manifest);
  }
  for (const Setting& item : root["deny"].Items()) {
    ReadPermission(item, Effect::kDeny, manifest);
  }
  for (const Setting& budget : root["budgets"].Entries()) {
    std::string amount;
    budget.ReadJson(amount);
    budget.Check(SetBudget(manifest, budget.key(), amount));
  }
  for (const Setting& item : root["tools"].Items()) {
    ReadTool(item, *manifest.add_tools());
  }
  ReadLimits(root["limits"], *manifest.mutable_limits());
  MOG_RETURN_IF_ERROR(document.Finish());
  return manifest;
}

}  // namespace mog::policy
