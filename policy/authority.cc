#include "policy/authority.h"

#include <algorithm>

#include "policy/grants.h"

namespace mog::policy {

Authority::Ruling Authority::Admits(std::string_view capability, int64_t now) const {
  return Intersect({.capability = std::string(capability)}, now);
}

Authority::Ruling Authority::Decide(std::string_view capability, const Target& target,
                                    int64_t now) const {
  if (!declared_.contains(capability)) {
    return {false, fmt::format("the script does not declare {}", capability)};
  }
  Ruling ruling = Intersect(target, now);
  if (capability == target.capability) return ruling;
  Ruling own = Admits(capability, now);
  return !own.allowed || (own.ask_ms && ruling.allowed) ? own : ruling;
}

Authority::Ruling Authority::Spend(const Target& target, int64_t now) {
  if (grants_ == nullptr) return {true};
  Grants::Ruling spent = grants_->Spend(target, now);
  return {spent.allowed, std::move(spent.reason)};
}

std::optional<uint64_t> Authority::Budget(std::string_view capability, int64_t now) const {
  const std::optional<uint64_t> asked = manifest_.Budget(capability);
  const std::optional<uint64_t> granted = grants_ ? grants_->Budget(capability, now) : std::nullopt;
  return asked && granted ? std::min(asked, granted) : std::max(asked, granted);
}

Authority::Ruling Authority::Intersect(const Target& target, int64_t now) const {
  Decision asked = manifest_.Decide(target);
  if (grants_ == nullptr) return {asked.allowed, std::move(asked.reason)};
  Grants::Ruling granted = grants_->Decide(target, now);
  if (asked.allowed && granted.allowed && granted.grant->ask()) {
    return {true, std::move(granted.reason), granted.grant->ask_timeout_ms()};
  }
  if (asked.allowed) return {granted.allowed, std::move(granted.reason)};
  return {false, granted.allowed ? asked.reason : asked.reason + ". Also, " + granted.reason};
}

}  // namespace mog::policy
