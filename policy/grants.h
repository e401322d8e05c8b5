#pragma once

// What an operator has granted one principal. Times are milliseconds since 1970, passed in.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/admin.pb.h"
#include "policy/rules.h"
#include "policy/status.h"

namespace mog::policy {

class Grants {
 public:
  struct Ruling {
    bool allowed = false;
    // The rule that decided, or null. Valid until the next Replace.
    const v1::Grant* grant = nullptr;
    // Names the rule, and for a denial the command that would allow the call.
    std::string reason;
  };

  // Checks everything about a principal that can be checked alone.
  static absl::Status Validate(const v1::Principal& principal);

  // A rule that stays keeps the calls counted against its rate. If `principal` is not valid,
  // nothing is granted, since dropping only the bad rule might drop a deny.
  absl::Status Replace(const v1::Principal& principal);

  Ruling Decide(const Target& target, int64_t now) const;
  // Counts one call against the rate of every rule that covers it, unless one of them is used up.
  Ruling Spend(const Target& target, int64_t now);
  std::optional<uint64_t> Budget(std::string_view capability, int64_t now) const;
  // Lowers `limits` to the ceilings that apply to a run with this manifest.
  void Lower(v1::Limits& limits, const RuleSet& manifest, int64_t now) const;

 private:
  struct Entry {
    v1::Grant grant;
    // The one rule, so that matching is the same code as for a manifest.
    RuleSet rule;
    // What remained of the rate at `counted_at`.
    double calls_left = 0;
    int64_t counted_at = 0;

    bool Covers(const Target& target) const { return rule.Decide(target).rule != nullptr; }
    bool Expired(int64_t now) const { return grant.expires_ms() != 0 && now >= grant.expires_ms(); }
  };

  std::string Command(std::string_view verb, std::string_view permission) const;

  std::string name_;
  v1::Limits ceilings_;
  std::vector<Entry> entries_;
};

// "CAP" or "CAP=SCOPE".
std::string PermissionOf(const v1::Grant& grant);
// "allow http=example.com", and then its expiry, rate, budget and ceilings, if it has any.
std::string DescribeGrant(const v1::Grant& grant);
// Those last parts alone, or "".
std::string DescribeConditions(const v1::Grant& grant);
// "memory=64MB, cpu=1s", for the limits that are set.
std::string DescribeLimits(const v1::Limits& limits);
// Whether two grants are the same rule, whatever their conditions.
bool SameRule(const v1::Grant& a, const v1::Grant& b);

// What a call would touch, from the notation of `mogctl explain`.
absl::StatusOr<Target> ParseTarget(std::string_view capability, std::string_view text);

}  // namespace mog::policy
