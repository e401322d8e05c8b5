#pragma once

#include <functional>
#include <list>
#include <string>
#include <unordered_map>

#include "policy/status.h"

namespace mog::run {

// Bounds how many requests work at once, and how many wait. Each principal has a queue of its own,
// so that none can starve another: a free place goes to the one with the fewest at work, and when
// the queues are full the longest one gives way. Loop thread only.
class Admission {
 private:
  struct Lane;

 public:
  // A place at work or in a queue. Destroying it gives the place up.
  class Ticket {
   public:
    Ticket() = default;
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket();

   private:
    friend class Admission;
    Admission* admission_ = nullptr;
    Lane* lane_ = nullptr;
    bool running_ = false;
    std::list<Ticket*>::iterator place_;
    std::function<void(const absl::Status&)> decided_;
  };

  Admission(uint64_t max_running, uint64_t max_queued)
      : max_running_(max_running), max_queued_(max_queued) {}

  void Resize(uint64_t max_running, uint64_t max_queued);
  uint64_t running() const { return running_; }
  uint64_t queued() const { return queued_; }

  // `decided` is called once, at once or later, and must not destroy a ticket before it returns.
  // A refusal is RESOURCE_EXHAUSTED, or UNAVAILABLE once closed.
  void Enter(Ticket& ticket, const std::string& owner, uint64_t owner_max_running,
             std::function<void(const absl::Status&)> decided);
  // Refuses all that wait, and all that come later.
  void Close();

 private:
  struct Lane {
    std::string owner;
    uint64_t max_running = 0;
    uint64_t running = 0;
    uint64_t last_turn = 0;
    std::list<Ticket*> queue;
  };

  void Advance();
  void Refuse(Ticket& ticket, const absl::Status& why);
  void Leave(Ticket& ticket);

  uint64_t max_running_;
  uint64_t max_queued_;
  uint64_t running_ = 0;
  uint64_t queued_ = 0;
  uint64_t turns_ = 0;
  bool closed_ = false;
  // Only principals with a ticket have one.
  std::unordered_map<std::string, Lane> lanes_;
};

}  // namespace mog::run
