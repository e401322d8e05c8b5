#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "policy/rules.h"

namespace mog::policy {

class Grants;

// A run's effective grant: what its script declares, within what its manifest asks, within what its
// principal is granted at the moment of asking. Times are milliseconds since 1970.
class Authority {
 public:
  struct Ruling {
    bool allowed = false;
    // The rule that allowed it, or every reason why it is denied.
    std::string reason;
    // Set if it is allowed only with an operator's approval: the grant's `ask_timeout_ms`.
    std::optional<uint64_t> ask_ms;
  };

  // Without `grants`, as in a private daemon, the manifest is the grant. They must outlive this.
  Authority(RuleSet manifest, Grants* grants) : manifest_(std::move(manifest)), grants_(grants) {}

  const RuleSet& manifest() const { return manifest_; }
  void Declare(std::string capability) { declared_.insert(std::move(capability)); }

  // Whether the manifest and the grants leave the capability any use.
  Ruling Admits(std::string_view capability, int64_t now) const;
  // On a call to one of `capability`'s functions. The target may come under another capability.
  Ruling Decide(std::string_view capability, const Target& target, int64_t now) const;
  // Counts a call that Decide has allowed against the grants' rates.
  Ruling Spend(const Target& target, int64_t now);
  std::optional<uint64_t> Budget(std::string_view capability, int64_t now) const;

 private:
  Ruling Intersect(const Target& target, int64_t now) const;

  std::set<std::string, std::less<>> declared_;
  RuleSet manifest_;
  Grants* grants_;
};

}  // namespace mog::policy
