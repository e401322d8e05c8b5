#include "daemon/access/principals.h"

#include "daemon/crypto/crypto.h"
#include "daemon/log/log.h"
#include "daemon/loop/clock.h"
#include "policy/text.h"

namespace mog::access {
namespace {

constexpr int kMaxRefusalsRecordedPerSecond = 5;

absl::Status Refuse(const std::string& why) { return absl::UnauthenticatedError(why); }

}  // namespace

void Principals::TrustEveryone() {
  const std::lock_guard lock(mutex_);
  operator_ =
      std::make_shared<Principal>(Principal{.name = "private", .id = "0", .is_operator = true});
}

void Principals::set_anonymous(std::string name) {
  const std::lock_guard lock(mutex_);
  anonymous_ = std::move(name);
}

void Principals::Put(const store::Account& account) {
  const v1::Principal& definition = account.principal;
  const std::lock_guard lock(mutex_);
  Entry& entry = by_name_[definition.name()];
  if (!entry.principal) {
    entry.principal = std::make_shared<Principal>(Principal{definition.name(), account.id});
  }
  Unindex(entry);
  entry.token_hash = account.token_hash;
  entry.certificate = definition.certificate();
  by_token_hash_[entry.token_hash] = entry.principal;
  if (!entry.certificate.empty()) by_certificate_[entry.certificate] = entry.principal;
  entry.principal->max_runs = definition.max_runs();
  if (const absl::Status status = entry.principal->grants.Replace(definition); !status.ok()) {
    log::Error("{} is granted nothing: {}", definition.name(), MessageOf(status));
  }
}

void Principals::Remove(const std::string& name) {
  const std::lock_guard lock(mutex_);
  const auto node = by_name_.extract(name);
  if (!node) return;
  Unindex(node.mapped());
  node.mapped().principal->grants = {};
  node.mapped().principal->deleted = true;
}

void Principals::Unindex(const Entry& entry) {
  by_token_hash_.erase(entry.token_hash);
  // One change may move a certificate from this principal to another.
  const auto holder = by_certificate_.find(entry.certificate);
  if (holder != by_certificate_.end() && holder->second == entry.principal) {
    by_certificate_.erase(holder);
  }
}

std::shared_ptr<Principal> Principals::Find(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? nullptr : found->second.principal;
}

absl::StatusOr<std::shared_ptr<Principal>> Principals::Authenticate(
    const Credentials& credentials) {
  if (freshness_ != nullptr) MOG_RETURN_IF_ERROR(freshness_->Check());
  const std::lock_guard lock(mutex_);
  auto principal = Identify(credentials);
  if (principal.ok()) return principal;
  const int64_t second = UnixMillis() / 1000;
  if (std::exchange(refusal_second_, second) != second) refusals_ = 0;
  if (++refusals_ <= kMaxRefusalsRecordedPerSecond) {
    v1::AuditRecord record;
    record.set_kind("auth");
    record.set_action("authenticate");
    record.set_target(credentials.peer());
    record.set_decision("deny");
    record.set_reason(std::string(MessageOf(principal.status())));
    audit_.Append(std::move(record));
  }
  return principal;
}

// A credential that is presented and wrong never falls back to a weaker one.
absl::StatusOr<std::shared_ptr<Principal>> Principals::Identify(
    const Credentials& credentials) const {
  if (operator_) return operator_;
  if (credentials.authorization) {
    constexpr std::string_view kScheme = "bearer ";
    const std::string_view header = *credentials.authorization;
    if (policy::Lower(header.substr(0, kScheme.size())) != kScheme) {
      return Refuse("the authorization header must be \"Bearer TOKEN\"");
    }
    // The time that the lookup takes can reveal only parts of a hash.
    const auto found =
        by_token_hash_.find(crypto::Hash(policy::Trim(header.substr(kScheme.size()))));
    if (found != by_token_hash_.end()) return found->second;
    return Refuse(
        "this token is not known; an operator can issue one with: mogctl principal rotate NAME");
  }
  for (const std::string& name : credentials.certificate_names) {
    if (const auto found = by_certificate_.find(name); found != by_certificate_.end()) {
      return found->second;
    }
  }
  if (!credentials.certificate_names.empty()) {
    return Refuse(fmt::format(
        "no principal has the certificate name \"{}\"; an operator can set it with: mogctl "
        "principal update NAME --certificate NAME",
        policy::Printable(policy::Excerpt(credentials.certificate_names.front()))));
  }
  if (const auto found = by_name_.find(anonymous_); found != by_name_.end()) {
    return found->second.principal;
  }
  return Refuse(
      "this daemon needs a token, in MOG_TOKEN or an \"authorization: Bearer TOKEN\" header; an "
      "operator can issue one with: mogctl principal create NAME");
}

}  // namespace mog::access
