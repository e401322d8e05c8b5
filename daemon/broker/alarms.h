#pragma once

#include <functional>
#include <map>
#include <optional>
#include <utility>

#include "daemon/loop/clock.h"
#include "daemon/loop/loop.h"

namespace mog::broker {

// A run's sleeps. They ring in the order of their times, even when all of them are overdue, as they
// may be when a run resumes. Loop thread only.
class Alarms {
 public:
  // The time, and the number of the request.
  using Key = std::pair<Clock::time_point, uint64_t>;

  explicit Alarms(uv_loop_t* loop) : loop_(loop) {}

  // `ring` is called in a later turn of the loop, and must not destroy this.
  void Set(const Key& key, std::function<void()> ring);
  void Unset(const Key& key) { alarms_.erase(key); }
  std::optional<Clock::time_point> next() const;

 private:
  void Ring();
  void Wind();

  uv_loop_t* loop_;
  std::map<Key, std::function<void()>> alarms_;
  std::optional<Timer> timer_;
};

}  // namespace mog::broker
