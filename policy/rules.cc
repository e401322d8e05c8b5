#include "policy/rules.h"

#include <algorithm>
#include <map>

#include "policy/declaration.h"
#include "policy/text.h"

namespace mog::policy {
namespace {

// Each call is checked against every rule.
constexpr size_t kMaxRules = 4096;
constexpr size_t kMaxScopeBytes = 4096;

bool HasBareUse(std::string_view capability) {
  const Notation notation = NotationOf(capability);
  return notation == Notation::kNone || notation == Notation::kOptionalNames;
}

bool Covers(const Rule& rule, const Target& target) {
  if (rule.capability != target.capability) {
    return false;
  }
  if (target.name.empty()) {
    return rule.effect == Effect::kDeny ? !rule.scope : rule.scope || HasBareUse(rule.capability);
  }
  return rule.scope ? rule.scope->Covers(target, rule.effect) : rule.effect == Effect::kDeny;
}

absl::Status AddRules(const v1::Permission& permission, Effect effect, RuleSet& rules) {
  if (permission.has_budget()) {
    MOG_RETURN_IF_ERROR(BudgetUnit(permission.capability()).status());
  }
  const auto add = [&](std::string_view scope) {
    if (rules.rules().size() == kMaxRules) {
      return Invalid("a manifest may have at most {} rules", kMaxRules);
    }
    MOG_ASSIGN_OR_RETURN(Rule rule, Rule::Parse(effect, permission.capability(), scope));
    if (permission.has_budget()) {
      rule.budget = permission.budget();
    }
    rules.Add(std::move(rule));
    return absl::OkStatus();
  };
  for (const std::string& scope : permission.scopes()) {
    MOG_RETURN_IF_ERROR(add(scope));
  }
  return permission.scopes().empty() ? add("") : absl::OkStatus();
}

}  // namespace

absl::StatusOr<Rule> Rule::Parse(Effect effect, std::string_view capability,
                                 std::string_view scope) {
  if (!IsIdentifier(capability)) {
    return Invalid("\"{}\" is not the name of a capability", Excerpt(capability));
  }
  if (scope.size() > kMaxScopeBytes) {
    return Invalid("a scope may have at most {} bytes", kMaxScopeBytes);
  }
  Rule rule{
      .effect = effect, .capability = std::string(capability), .text = std::string(capability)};
  if (!scope.empty()) {
    rule.text.append("=").append(scope);
    absl::StatusOr<Scope> parsed = Scope::Parse(NotationOf(capability), scope);
    if (!parsed.ok()) {
      return Within(Excerpt(rule.text), parsed.status());
    }
    rule.scope = *std::move(parsed);
  }
  return rule;
}

absl::StatusOr<Unit> BudgetUnit(std::string_view capability) {
  if (capability == "model") {
    return Unit::kCount;
  }
  if (capability == "fs") {
    return Unit::kBytes;
  }
  if (capability == "ml") {
    return Unit::kMilliseconds;
  }
  return Invalid("only model, fs and ml take a budget, not {}", Excerpt(capability));
}

absl::StatusOr<RuleSet> RuleSet::FromManifest(const v1::Manifest& manifest) {
  RuleSet rules("the manifest");
  for (const v1::Permission& permission : manifest.allow()) {
    MOG_RETURN_IF_ERROR(AddRules(permission, Effect::kAllow, rules));
  }
  for (const v1::Permission& permission : manifest.deny()) {
    MOG_RETURN_IF_ERROR(AddRules(permission, Effect::kDeny, rules));
  }
  return rules;
}

Decision RuleSet::Admits(std::string_view capability) const {
  return Decide({.capability = std::string(capability)});
}

Decision RuleSet::Decide(const Target& target) const {
  const Rule* allow = nullptr;
  for (const Rule& rule : rules_) {
    if (rule.effect == Effect::kDeny && Covers(rule, target)) {
      return {false, &rule,
              fmt::format("{} is denied by the rule \"deny {}\" in {}", Excerpt(target.ToString()),
                          rule.text, origin_)};
    }
    if (allow == nullptr && rule.effect == Effect::kAllow && Covers(rule, target)) {
      allow = &rule;
    }
  }
  return allow != nullptr ? Decision{true, allow} : Decision{false, nullptr, Missing(target)};
}

bool RuleSet::LimitsHost(const Target& target) const {
  return std::ranges::any_of(rules_, [&](const Rule& rule) {
    return rule.effect == Effect::kAllow && rule.scope && rule.scope->CoversPartOfHost(target);
  });
}

std::string RuleSet::Missing(const Target& target) const {
  std::string needed = Excerpt(target.Permission(!LimitsHost(target)));
  if (target.name.empty() && !HasBareUse(target.capability)) {
    const Notation notation = NotationOf(target.capability);
    needed += notation == Notation::kUrl    ? "=HOST"
              : notation == Notation::kPath ? "=PATH"
                                            : "=NAME";
  }
  std::string why;
  if (target.address && !target.address->SpecialKind().empty()) {
    why = fmt::format("{} addresses must be named, and ", target.address->SpecialKind());
  }
  return fmt::format("{} is denied: {}{} has no rule \"allow {}\"", Excerpt(target.ToString()), why,
                     origin_, needed);
}

std::vector<std::string> RuleSet::AllowedNames(std::string_view capability) const {
  std::vector<std::string> names;
  for (const Rule& rule : rules_) {
    if (rule.effect == Effect::kAllow && rule.capability == capability && rule.scope &&
        std::ranges::count(names, rule.scope->name()) == 0) {
      names.push_back(rule.scope->name());
    }
  }
  return names;
}

std::vector<std::string> RuleSet::Select(std::string_view capability,
                                         const std::vector<std::string>& names) const {
  std::multimap<const Rule*, std::string> by_rule;
  for (const std::string& name : names) {
    const Decision decision = Decide({.capability = std::string(capability), .name = name});
    if (decision.allowed) {
      by_rule.emplace(decision.rule, name);
    }
  }
  std::vector<std::string> selected;
  for (auto& [rule, name] : by_rule) {
    selected.push_back(std::move(name));
  }
  return selected;
}

std::optional<uint64_t> RuleSet::Budget(std::string_view capability) const {
  std::optional<uint64_t> least;
  for (const Rule& rule : rules_) {
    if (rule.effect == Effect::kAllow && rule.capability == capability && rule.budget) {
      least = std::min(least.value_or(UINT64_MAX), *rule.budget);
    }
  }
  return least;
}

}  // namespace mog::policy
