#include "policy/grants.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::policy {
namespace {

// Each call is checked against every grant.
constexpr int kMaxGrants = 1024;
constexpr size_t kMaxNameBytes = 64;
constexpr uint64_t kYearMs = uint64_t{366} * 24 * 3600 * 1000;
constexpr int64_t kYear10000 = 253'402'300'800'000;

bool ConsistsOf(std::string_view text, std::string_view punctuation) {
  return std::ranges::all_of(
      text, [&](char c) { return absl::ascii_isalnum(c) || punctuation.find(c) != text.npos; });
}

// A script chooses the target, and an operator may paste the command that quotes it.
std::string ShellWord(std::string_view text) {
  if (ConsistsOf(text, "._-@=:/,")) return std::string(text);
  std::string word = "'";
  for (const char c : Printable(text)) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + "'";
}

absl::StatusOr<RuleSet> ParseGrant(const v1::Grant& grant) {
  const Effect effect = grant.deny() ? Effect::kDeny : Effect::kAllow;
  MOG_ASSIGN_OR_RETURN(Rule rule, Rule::Parse(effect, grant.capability(), grant.scope()));
  RuleSet alone("the grants");
  alone.Add(std::move(rule));
  if (grant.expires_ms() < 0 || grant.expires_ms() >= kYear10000) {
    return Invalid("the expiry is not a date from 1970 to 9999");
  }
  if (grant.ask() && grant.deny()) return Invalid("a deny cannot ask for approval");
  if (grant.ask_timeout_ms() != 0 && (!grant.ask() || grant.ask_timeout_ms() > kYearMs)) {
    return Invalid("a timeout for approval needs `ask`, and can be at most a year");
  }
  if (grant.deny()) {
    if (!grant.has_rate() && !grant.has_budget() && grant.ceilings().ByteSizeLong() == 0) {
      return alone;
    }
    return Invalid("a deny cannot have a rate, a budget or ceilings");
  }
  if (!alone.Admits(grant.capability()).allowed) {
    return Invalid("{0} without a scope would allow nothing; write {0}=SCOPE", grant.capability());
  }
  if (grant.has_rate() && (grant.rate().calls() == 0 || grant.rate().period_ms() == 0)) {
    return Invalid("a rate needs at least one call, and a period of at least 1ms");
  }
  if (grant.has_budget()) MOG_RETURN_IF_ERROR(BudgetUnit(grant.capability()).status());
  return alone;
}

void LowerTo(const v1::Limits& ceilings, v1::Limits& limits) {
  for (const Limit& limit : AllLimits()) {
    if (!(ceilings.*limit.has)()) continue;
    (limits.*limit.set)(std::min((limits.*limit.get)(), (ceilings.*limit.get)()));
  }
}

std::string DescribeRate(const v1::Rate& rate) {
  return fmt::format("{}/{}", rate.calls(), FormatAmount(rate.period_ms(), Unit::kMilliseconds));
}

std::string RuleText(const v1::Grant& grant) {
  return (grant.deny() ? "deny " : "allow ") + PermissionOf(grant);
}

}  // namespace

absl::Status Grants::Validate(const v1::Principal& principal) {
  return Grants().Replace(principal);
}

absl::Status Grants::Replace(const v1::Principal& principal) {
  const std::vector<Entry> old = std::exchange(entries_, {});
  name_ = principal.name();
  ceilings_ = principal.ceilings();
  if (name_.empty() || name_.size() > kMaxNameBytes || !absl::ascii_isalnum(name_[0]) ||
      !ConsistsOf(name_, "._-@")) {
    return Invalid(
        "\"{}\" cannot name a principal: use up to {} letters, digits and ._-@, starting with a "
        "letter or a digit",
        Excerpt(name_), kMaxNameBytes);
  }
  if (principal.grants_size() > kMaxGrants) {
    return Invalid("a principal may have at most {} grants", kMaxGrants);
  }
  std::vector<Entry> entries;
  for (const v1::Grant& grant : principal.grants()) {
    const auto same = [&](const Entry& entry) { return SameRule(entry.grant, grant); };
    if (std::ranges::any_of(entries, same)) {
      return Invalid("{} has the rule \"{}\" twice", name_, RuleText(grant));
    }
    MOG_ASSIGN_OR_RETURN(RuleSet rule, ParseGrant(grant));
    Entry& entry = entries.emplace_back(
        Entry{grant, std::move(rule), static_cast<double>(grant.rate().calls())});
    const auto before = std::ranges::find_if(old, same);
    if (before != old.end() && DescribeRate(before->grant.rate()) == DescribeRate(grant.rate())) {
      entry.calls_left = before->calls_left;
      entry.counted_at = before->counted_at;
    }
  }
  entries_ = std::move(entries);
  return absl::OkStatus();
}

Grants::Ruling Grants::Decide(const Target& target, int64_t now) const {
  const v1::Grant* allow = nullptr;
  const v1::Grant* expired = nullptr;
  for (const Entry& entry : entries_) {
    const v1::Grant& grant = entry.grant;
    if (grant.capability() != target.capability || !entry.Covers(target)) continue;
    if (entry.Expired(now)) {
      if (!grant.deny()) expired = &grant;
    } else if (grant.deny()) {
      return {
          false, &grant,
          fmt::format("{} is denied by {}'s rule \"{}\"; an operator can lift it with: {} --deny",
                      Excerpt(target.ToString()), name_, RuleText(grant),
                      Command("revoke", PermissionOf(grant)))};
    } else if (allow == nullptr || (grant.ask() && !allow->ask())) {
      allow = &grant;
    }
  }
  if (allow != nullptr) return {true, allow, RuleText(*allow) + (allow->ask() ? " (ask)" : "")};

  const bool is_limited = std::ranges::any_of(
      entries_, [&](const Entry& entry) { return entry.rule.LimitsHost(target); });
  std::string needed = expired ? PermissionOf(*expired) : Excerpt(target.Permission(!is_limited));
  if (v1::Grant bare; !expired && target.name.empty()) {
    bare.set_capability(target.capability);
    if (!ParseGrant(bare).ok()) needed += "=SCOPE";
  }
  const std::string why = expired ? fmt::format("{}'s rule \"allow {}\" has expired", name_, needed)
                                  : fmt::format("{} has no rule \"allow {}\"", name_, needed);
  return {false, expired,
          fmt::format("{} is denied: {}; an operator can allow it with: {}",
                      Excerpt(target.ToString()), why, Command("grant", needed))};
}

Grants::Ruling Grants::Spend(const Target& target, int64_t now) {
  std::vector<Entry*> charged;
  for (Entry& entry : entries_) {
    if (!entry.grant.has_rate() || entry.Expired(now) || !entry.Covers(target)) continue;
    const v1::Rate& rate = entry.grant.rate();
    const auto burst = static_cast<double>(rate.calls());
    const auto elapsed = static_cast<double>(std::max<int64_t>(now - entry.counted_at, 0));
    entry.calls_left =
        std::min(burst, entry.calls_left + elapsed * burst / static_cast<double>(rate.period_ms()));
    entry.counted_at = now;
    if (entry.calls_left < 1) {
      return {
          false, &entry.grant,
          fmt::format("{} is denied for now: {}'s rule \"{}\" has a rate of {}; an operator can "
                      "raise it with: {} --rate CALLS/PERIOD",
                      Excerpt(target.ToString()), name_, RuleText(entry.grant), DescribeRate(rate),
                      Command("grant", PermissionOf(entry.grant)))};
    }
    charged.push_back(&entry);
  }
  for (Entry* entry : charged) entry->calls_left -= 1;
  return {true};
}

std::optional<uint64_t> Grants::Budget(std::string_view capability, int64_t now) const {
  std::optional<uint64_t> least;
  for (const Entry& entry : entries_) {
    if (entry.grant.capability() == capability && entry.grant.has_budget() && !entry.Expired(now)) {
      least = std::min(least.value_or(UINT64_MAX), entry.grant.budget());
    }
  }
  return least;
}

void Grants::Lower(v1::Limits& limits, const RuleSet& manifest, int64_t now) const {
  LowerTo(ceilings_, limits);
  for (const Entry& entry : entries_) {
    if (entry.grant.has_ceilings() && !entry.Expired(now) &&
        manifest.Admits(entry.grant.capability()).allowed) {
      LowerTo(entry.grant.ceilings(), limits);
    }
  }
}

std::string Grants::Command(std::string_view verb, std::string_view permission) const {
  return fmt::format("mogctl {} {} {}", verb, name_, ShellWord(permission));
}

std::string PermissionOf(const v1::Grant& grant) {
  return grant.scope().empty() ? grant.capability() : grant.capability() + "=" + grant.scope();
}

std::string DescribeGrant(const v1::Grant& grant) {
  const std::string conditions = DescribeConditions(grant);
  return conditions.empty() ? RuleText(grant) : fmt::format("{} ({})", RuleText(grant), conditions);
}

std::string DescribeConditions(const v1::Grant& grant) {
  std::vector<std::string> parts;
  if (grant.ask_timeout_ms() != 0) {
    parts.push_back("ask, and wait " + FormatAmount(grant.ask_timeout_ms(), Unit::kMilliseconds));
  } else if (grant.ask()) {
    parts.emplace_back("ask");
  }
  if (grant.expires_ms() != 0) {
    parts.push_back(fmt::format("until {:%FT%TZ}", fmt::gmtime(grant.expires_ms() / 1000)));
  }
  if (grant.has_rate()) parts.push_back("rate " + DescribeRate(grant.rate()));
  if (grant.has_budget()) {
    const Unit unit = BudgetUnit(grant.capability()).value_or(Unit::kCount);
    parts.push_back("budget " + FormatAmount(grant.budget(), unit));
  }
  if (grant.ceilings().ByteSizeLong() != 0) parts.push_back(DescribeLimits(grant.ceilings()));
  return fmt::to_string(fmt::join(parts, ", "));
}

std::string DescribeLimits(const v1::Limits& limits) {
  std::vector<std::string> parts;
  for (const Limit& limit : AllLimits()) {
    if (!(limits.*limit.has)()) continue;
    parts.push_back(
        fmt::format("{}={}", limit.name, FormatAmount((limits.*limit.get)(), limit.unit)));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

bool SameRule(const v1::Grant& a, const v1::Grant& b) {
  return a.capability() == b.capability() && a.scope() == b.scope() && a.deny() == b.deny();
}

absl::StatusOr<Target> ParseTarget(std::string_view capability, std::string_view text) {
  const bool is_url = NotationOf(capability) == Notation::kUrl;
  if (is_url) text = text.substr(0, text.find_first_of("?#"));
  MOG_ASSIGN_OR_RETURN(const Rule rule, Rule::Parse(Effect::kAllow, capability, text));
  Target target{.capability = std::string(capability)};
  if (!rule.scope) return target;
  target.name = rule.scope->name();
  target.write = rule.scope->writable();
  if (is_url) {
    target.method = rule.scope->methods().empty() ? "GET" : rule.scope->methods().front();
    target.port = rule.scope->port().value_or(443);
    target.path = rule.scope->path().empty() ? "/" : rule.scope->path();
  }
  return target;
}

}  // namespace mog::policy
