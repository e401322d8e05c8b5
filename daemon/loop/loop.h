// Owners for libuv's handles. Except for Loop::Post and Loop::Call, everything here belongs to the
// loop's thread. No callback runs after its owner is destroyed, and a callback may destroy its
// owner.

#pragma once

#include <uv.h>

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <vector>

namespace mog {

class Loop {
 public:
  Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  // Waits for handles to close and for offloaded work to end.
  ~Loop();

  uv_loop_t* get() { return &loop_; }

  // Returns after Stop.
  void Run();
  void Stop();

  // Runs `task` on the loop's thread, after the current callback and after all earlier tasks.
  void Post(std::function<void()> task);

  // For after an answer to a process that may well ask again at once. Waking this thread would take
  // longer than that, so while it keeps paying off, the loop polls for a moment before it sleeps.
  void Linger();

  // For other threads: posts `task` and waits for its result.
  template <typename Task>
  auto Call(Task task) {
    auto packaged = std::make_shared<std::packaged_task<decltype(task())()>>(std::move(task));
    auto result = packaged->get_future();
    Post([packaged] { (*packaged)(); });
    return result.get();
  }

 private:
  void RunPosted();
  void CheckLingering();

  uv_loop_t loop_;
  uv_async_t wake_;
  // Runs what the loop's own thread has posted, which spares that a wake-up.
  uv_prepare_t before_waiting_;
  uv_idle_t lingering_;
  std::chrono::steady_clock::time_point linger_until_;
  // After lingering in vain, this many chances are passed up; and more each time.
  uint32_t rest_ = 0;
  uint32_t rested_ = 0;
  std::mutex mutex_;
  std::vector<std::function<void()>> posted_;
};

class Timer {
 public:
  Timer(uv_loop_t* loop, std::function<void()> callback);
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer();

  // Fires once, no sooner than `delay` from now. Replaces an earlier start.
  void Start(std::chrono::milliseconds delay);
  void Stop();
  bool active() const;

 private:
  struct State;
  State* state_;
};

// Tells when a descriptor is ready, and makes it non-blocking. The descriptor must outlive it.
class Watch {
 public:
  // `callback` gets UV_READABLE, UV_WRITABLE or both. An error counts as all that was asked for.
  Watch(uv_loop_t* loop, int fd, std::function<void(int events)> callback);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  // 0 waits for nothing.
  void WaitFor(int events);

 private:
  struct State;
  State* state_;
};

// Runs `work` on libuv's thread pool, and then `done` on the loop's thread. It cannot be cancelled,
// so both must own what they use or check a Lifetime.
void Offload(uv_loop_t* loop, std::function<void()> work, std::function<void()> done);

// A member that lets a callback, or the code after one, see whether the object still exists.
class Lifetime {
 public:
  std::weak_ptr<const void> Observe() const { return token_; }

 private:
  std::shared_ptr<const void> token_ = std::make_shared<char>();
};

}  // namespace mog
