#include "clients/mogctl/notation.h"

#include "absl/strings/ascii.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "policy/document.h"
#include "policy/grants.h"
#include "policy/limits.h"
#include "policy/manifest.h"
#include "policy/text.h"

namespace mog::ctl {
namespace {

using policy::Setting;
using policy::Unit;

constexpr uint64_t kCenturyMs = uint64_t{36'500} * 24 * 3600 * 1000;

// Hands the text of `setting`, if it is there, to `use`, which may object.
template <typename Use>
void WithText(const Setting& setting, Use use) {
  if (!setting) return;
  std::string text;
  setting.ReadJson(text);
  setting.Check(use(text));
}

v1::Grant ReadGrant(const Setting& item) {
  std::string permission;
  (item.is_table() ? item.Required("permission") : item).Read(permission);
  v1::Grant grant = ParsePermission(permission);
  item.Check(CheckScopeIsThere(permission));
  if (!item.is_table()) return grant;
  // Never a duration, which would make the same file mean something new each time.
  WithText(item["expires"], [&](const std::string& text) {
    const absl::StatusOr<int64_t> date = ParseDate(text);
    grant.set_expires_ms(date.value_or(0));
    return date.status();
  });
  WithText(item["rate"], [&](const std::string& text) {
    const absl::StatusOr<v1::Rate> rate = ParseRate(text);
    if (rate.ok()) *grant.mutable_rate() = *rate;
    return rate.status();
  });
  bool ask = false;
  item["ask"].Read(ask);
  grant.set_ask(ask);
  WithText(item["ask_timeout"],
           [&](const std::string& text) { return SetAskTimeout(grant, text); });
  WithText(item["budget"], [&](const std::string& text) { return SetBudget(grant, text); });
  if (const Setting limits = item["limits"]) policy::ReadLimits(limits, *grant.mutable_ceilings());
  return grant;
}

void ReadPrincipal(const Setting& table, v1::Principal& principal) {
  principal.set_name(table.key());
  table.Check(policy::Grants::Validate(principal));
  if (const Setting name = table["certificate"]) name.Read(*principal.mutable_certificate());
  uint64_t max_runs = 0;
  table["max_runs"].Read(max_runs);
  if (max_runs != 0) principal.set_max_runs(max_runs);
  if (const Setting limits = table["limits"]) {
    policy::ReadLimits(limits, *principal.mutable_ceilings());
  }
  for (const bool deny : {false, true}) {
    for (const Setting& item : table[deny ? "deny" : "allow"].Items()) {
      v1::Principal alone;
      alone.set_name(principal.name());
      v1::Grant& grant = *alone.add_grants() = ReadGrant(item);
      grant.set_deny(deny);
      item.CheckLast(policy::Grants::Validate(alone));
      *principal.add_grants() = grant;
    }
  }
}

}  // namespace

v1::Grant ParsePermission(std::string_view text) {
  const size_t equals = text.find('=');
  v1::Grant grant;
  grant.set_capability(std::string(policy::Trim(text.substr(0, equals))));
  if (equals != text.npos) grant.set_scope(std::string(policy::Trim(text.substr(equals + 1))));
  return grant;
}

absl::Status CheckScopeIsThere(std::string_view text) {
  const bool missing = text.find('=') != text.npos && ParsePermission(text).scope().empty();
  return missing ? Invalid("expected a scope after \"{}\"", text) : absl::OkStatus();
}

absl::StatusOr<v1::Rate> ParseRate(std::string_view text) {
  const std::vector<std::string_view> parts = policy::Split(text, '/');
  if (parts.size() != 2 || parts[1].empty()) {
    return Invalid("\"{}\" is not a rate; write CALLS/PERIOD, such as 10/s or 100/5m", text);
  }
  const std::string period = (absl::ascii_isdigit(parts[1][0]) ? "" : "1") + std::string(parts[1]);
  MOG_ASSIGN_OR_RETURN(const uint64_t calls, policy::ParseAmount(parts[0], Unit::kCount));
  MOG_ASSIGN_OR_RETURN(const uint64_t period_ms, policy::ParseAmount(period, Unit::kMilliseconds));
  v1::Rate rate;
  rate.set_calls(calls);
  rate.set_period_ms(period_ms);
  return rate;
}

absl::Status SetAskTimeout(v1::Grant& grant, std::string_view text) {
  MOG_ASSIGN_OR_RETURN(const uint64_t timeout_ms, policy::ParseAmount(text, Unit::kMilliseconds));
  if (timeout_ms == 0) return Invalid("a call must be able to wait for at least 1ms");
  grant.set_ask_timeout_ms(timeout_ms);
  return absl::OkStatus();
}

absl::Status SetBudget(v1::Grant& grant, std::string_view amount) {
  MOG_ASSIGN_OR_RETURN(const Unit unit, policy::BudgetUnit(grant.capability()));
  MOG_ASSIGN_OR_RETURN(const uint64_t budget, policy::ParseAmount(amount, unit));
  grant.set_budget(budget);
  return absl::OkStatus();
}

absl::Status SetLimits(v1::Limits& limits, const std::vector<std::string>& assignments) {
  for (const std::string_view text : assignments) {
    const size_t equals = text.find('=');
    if (equals == text.npos) return Invalid("--limit takes NAME=VALUE, such as memory=64MB");
    MOG_RETURN_IF_ERROR(policy::SetLimit(limits, text.substr(0, equals), text.substr(equals + 1)));
  }
  return absl::OkStatus();
}

absl::StatusOr<int64_t> ParseDate(std::string_view text) {
  for (const char* format : {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d"}) {
    absl::Time time;
    // To the protocol, 0 means "never".
    if (absl::ParseTime(format, std::string(text), &time, nullptr) &&
        absl::ToUnixMillis(time) > 0 && time != absl::InfiniteFuture()) {
      return absl::ToUnixMillis(time);
    }
  }
  return Invalid("\"{}\" is not a date after 1970, such as 2030-01-31 or 2030-01-31T12:00:00Z",
                 text);
}

absl::StatusOr<int64_t> ParseMoment(std::string_view text, int direction) {
  if (text.find('-') != text.npos) return ParseDate(text);
  MOG_ASSIGN_OR_RETURN(const uint64_t span, policy::ParseAmount(text, Unit::kMilliseconds));
  if (span > kCenturyMs) return Invalid("{} is more than a hundred years", text);
  return absl::ToUnixMillis(absl::Now()) + direction * static_cast<int64_t>(span);
}

absl::StatusOr<v1::ApplyRequest> ReadGrantsFile(const std::string& path) {
  MOG_ASSIGN_OR_RETURN(const auto document, policy::Document::Open(path));
  v1::ApplyRequest request;
  // Required, so that an empty file, as a failed download leaves, does not revoke everything.
  for (const Setting& table : document->root().Required("principals").Entries()) {
    ReadPrincipal(table, *request.add_principals());
  }
  MOG_RETURN_IF_ERROR(document->Finish());
  return request;
}

}  // namespace mog::ctl
