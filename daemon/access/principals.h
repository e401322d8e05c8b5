#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/audit/audit.h"
#include "daemon/store/store.h"
#include "policy/grants.h"

namespace mog::access {

// A caller. Its runs hold it, so a change to its grants reaches their next call.
struct Principal {
  // Any thread may read these two.
  const std::string name;
  const std::string id;

  // The rest is for the loop's thread.
  policy::Grants grants;
  uint64_t max_runs = 0;
  // In a private daemon there are no grants to consult.
  bool is_operator = false;
  bool deleted = false;
};

// What a caller presented.
struct Credentials {
  // The value of the `authorization` header.
  std::optional<std::string> authorization;
  // The names in a verified client certificate.
  std::vector<std::string> certificate_names;
  // Gives its address.
  std::function<std::string()> peer;
};

// Who may call. Authenticate is for any thread, the rest for the loop's.
class Principals {
 public:
  explicit Principals(audit::Log& audit) : audit_(audit) {}

  // From now on every caller is the operator.
  void TrustEveryone();
  // From now on nobody is admitted while `freshness` fails.
  void set_freshness(const store::Freshness& freshness) { freshness_ = &freshness; }
  void set_anonymous(std::string name);

  void Put(const store::Account& account);
  void Remove(const std::string& name);
  bool empty() const { return by_name_.empty(); }
  // Null if there is none.
  std::shared_ptr<Principal> Find(const std::string& name) const;

  // Fails with UNAUTHENTICATED, and records that; or with UNAVAILABLE.
  absl::StatusOr<std::shared_ptr<Principal>> Authenticate(const Credentials& credentials);

 private:
  struct Entry {
    std::shared_ptr<Principal> principal;
    std::string token_hash;
    std::string certificate;
  };
  using Index = std::unordered_map<std::string, std::shared_ptr<Principal>>;

  absl::StatusOr<std::shared_ptr<Principal>> Identify(const Credentials& credentials) const;
  void Unindex(const Entry& entry);

  audit::Log& audit_;
  const store::Freshness* freshness_ = nullptr;
  mutable std::mutex mutex_;
  std::map<std::string, Entry> by_name_;
  Index by_token_hash_;
  Index by_certificate_;
  std::shared_ptr<Principal> operator_;
  std::string anonymous_;
  // Refusals are recorded at a bounded rate, or a stranger could push all else out of the log.
  int64_t refusal_second_ = 0;
  int refusals_ = 0;
};

}  // namespace mog::access
