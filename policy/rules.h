#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/manifest.pb.h"
#include "policy/scope.h"
#include "policy/status.h"
#include "policy/units.h"

namespace mog::policy {

struct Rule {
  Effect effect = Effect::kAllow;
  std::string capability;
  // Unset for a bare capability.
  std::optional<Scope> scope;
  // "CAP" or "CAP=SCOPE", as written.
  std::string text;
  std::optional<uint64_t> budget;

  // An empty `scope` gives a bare rule.
  static absl::StatusOr<Rule> Parse(Effect effect, std::string_view capability,
                                    std::string_view scope);
};

// What a capability's budget counts. Fails for one that has no budget.
absl::StatusOr<Unit> BudgetUnit(std::string_view capability);

struct Decision {
  bool allowed = false;
  // The rule that decided; null if none matched. Valid while its RuleSet is unchanged.
  const Rule* rule = nullptr;
  // For a denial: a sentence that names the rule, or the one that is missing.
  std::string reason;
};

// One source of authority, such as a manifest or a principal's grants. A run has several, and each
// must allow a call. Nothing is allowed unless a rule allows it, and deny beats allow.
class RuleSet {
 public:
  // `origin` is how denials refer to it: "the manifest".
  explicit RuleSet(std::string origin) : origin_(std::move(origin)) {}

  static absl::StatusOr<RuleSet> FromManifest(const v1::Manifest& manifest);

  void Add(Rule rule) { rules_.push_back(std::move(rule)); }
  const std::vector<Rule>& rules() const { return rules_; }

  // Whether the capability has any use: this is `requires` and `available(...)`.
  Decision Admits(std::string_view capability) const;
  Decision Decide(const Target& target) const;
  // Whether an allow keeps the target's host to some methods or paths.
  bool LimitsHost(const Target& target) const;
  // The names in this capability's allow rules, in order and each once.
  std::vector<std::string> AllowedNames(std::string_view capability) const;
  // Those of `names` that are allowed, in the order of the rules that allow them.
  std::vector<std::string> Select(std::string_view capability,
                                  const std::vector<std::string>& names) const;
  // The least budget that an allow of this capability states.
  std::optional<uint64_t> Budget(std::string_view capability) const;

 private:
  std::string Missing(const Target& target) const;

  std::string origin_;
  std::vector<Rule> rules_;
};

}  // namespace mog::policy
