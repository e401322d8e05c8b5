#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

namespace mog::providers::model {

// A run's tokens. A call reserves the most that it could use, so calls in flight together cannot
// pass the limit either.
class Budget {
 public:
  explicit Budget(std::optional<uint64_t> limit) : limit_(limit.value_or(UINT64_MAX)) {}

  uint64_t limit() const { return limit_; }
  // What would be left if the calls in flight used nothing.
  uint64_t unspent() const { return limit_ - std::min(spent_, limit_); }
  // What would be spent if they used all that they could.
  uint64_t committed() const { return spent_ + reserved_; }

  bool TryReserve(uint64_t tokens) {
    const bool fits = tokens <= unspent() - std::min(reserved_, unspent());
    reserved_ += fits ? tokens : 0;
    return fits;
  }

  void Settle(uint64_t reserved, uint64_t used) {
    reserved_ -= reserved;
    spent_ += used;
  }

 private:
  uint64_t limit_;
  uint64_t spent_ = 0;
  uint64_t reserved_ = 0;
};

}  // namespace mog::providers::model
