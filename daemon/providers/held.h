#pragma once

#include <cstdint>

#include "daemon/providers/provider.h"
#include "policy/limits.h"

namespace mog::providers {

// The bytes of unfinished replies that one provider holds for one run.
struct Holdings {
  uint64_t bytes = 0;
};

// One reply's share of those. Without it, many calls at once could each fill `call_bytes`.
class Held {
 public:
  Held(const Run& run, Holdings& holdings) : run_(run), holdings_(holdings) {}
  Held(const Held&) = delete;
  Held& operator=(const Held&) = delete;
  ~Held() { Account(0); }

  // Fails if the reply passes `call_bytes`, or all of them together pass `memory`.
  absl::Status Set(uint64_t bytes) {
    Account(bytes);
    if (bytes > run_.limits().call_bytes()) {
      return TooLarge(run_, "the response");
    }
    if (holdings_.bytes > run_.limits().memory_bytes()) {
      return absl::ResourceExhaustedError("the responses in flight are together larger than " +
                                          policy::DescribeLimit(run_.limits(), "memory"));
    }
    return absl::OkStatus();
  }

 private:
  void Account(uint64_t bytes) {
    const uint64_t change = bytes - std::exchange(bytes_, bytes);
    holdings_.bytes += change;
    run_.unfinished_reply_bytes += change;
  }

  const Run& run_;
  Holdings& holdings_;
  uint64_t bytes_ = 0;
};

}  // namespace mog::providers
