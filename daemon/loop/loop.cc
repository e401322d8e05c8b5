#include "daemon/loop/loop.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

namespace mog {
namespace {

constexpr std::chrono::microseconds kLinger{25};
constexpr uint32_t kMinRest = 8;
constexpr uint32_t kMaxRest = 64;

void Check(int result) {
  if (result == 0) return;
  fprintf(stderr, "mogd: the event loop failed: %s\n", uv_strerror(result));
  abort();
}

// The loop that this thread runs, unless it will wait before it next looks at the posted tasks.
thread_local const Loop* attentive = nullptr;

// libuv frees nothing before the end of the iteration, which is also what keeps a callback's
// closure alive while it destroys its owner.
template <typename State>
void Close(State* state) {
  uv_close(reinterpret_cast<uv_handle_t*>(&state->handle),
           [](uv_handle_t* handle) { delete static_cast<State*>(handle->data); });
}

}  // namespace

Loop::Loop() {
  Check(uv_loop_init(&loop_));
  Check(uv_async_init(&loop_, &wake_,
                      [](uv_async_t* wake) { static_cast<Loop*>(wake->data)->RunPosted(); }));
  wake_.data = this;
  Check(uv_prepare_init(&loop_, &before_waiting_));
  before_waiting_.data = this;
  uv_prepare_start(&before_waiting_, [](uv_prepare_t* prepare) {
    const Loop* running = std::exchange(attentive, nullptr);
    static_cast<Loop*>(prepare->data)->RunPosted();
    attentive = running;
  });
  uv_unref(reinterpret_cast<uv_handle_t*>(&before_waiting_));
  Check(uv_idle_init(&loop_, &lingering_));
  lingering_.data = this;
}

Loop::~Loop() {
  uv_unref(reinterpret_cast<uv_handle_t*>(&wake_));
  Run();
  uv_close(reinterpret_cast<uv_handle_t*>(&wake_), nullptr);
  uv_close(reinterpret_cast<uv_handle_t*>(&before_waiting_), nullptr);
  uv_close(reinterpret_cast<uv_handle_t*>(&lingering_), nullptr);
  Run();
  uv_loop_close(&loop_);
}

void Loop::Run() {
  attentive = this;
  uv_run(&loop_, UV_RUN_DEFAULT);
  attentive = nullptr;
}

void Loop::Stop() { uv_stop(&loop_); }

void Loop::Post(std::function<void()> task) {
  {
    const std::lock_guard lock(mutex_);
    posted_.push_back(std::move(task));
  }
  if (attentive != this) uv_async_send(&wake_);
}

void Loop::Linger() {
  if (uv_is_active(reinterpret_cast<uv_handle_t*>(&lingering_)) != 0) rest_ = 0;
  if (rested_++ < rest_) return;
  linger_until_ = std::chrono::steady_clock::now() + kLinger;
  uv_idle_start(&lingering_,
                [](uv_idle_t* idle) { static_cast<Loop*>(idle->data)->CheckLingering(); });
}

void Loop::CheckLingering() {
  if (std::chrono::steady_clock::now() < linger_until_) return;
  uv_idle_stop(&lingering_);
  rest_ = std::clamp(2 * rest_, kMinRest, kMaxRest);
  rested_ = 0;
}

void Loop::RunPosted() {
  std::vector<std::function<void()>> tasks;
  {
    const std::lock_guard lock(mutex_);
    tasks.swap(posted_);
  }
  for (auto& task : tasks) std::exchange(task, nullptr)();
}

struct Timer::State {
  uv_timer_t handle;
  std::function<void()> callback;
};

Timer::Timer(uv_loop_t* loop, std::function<void()> callback)
    : state_(new State{.callback = std::move(callback)}) {
  Check(uv_timer_init(loop, &state_->handle));
  state_->handle.data = state_;
}

Timer::~Timer() { Close(state_); }

void Timer::Start(std::chrono::milliseconds delay) {
  // The loop's clock is cached, and rounds down to a millisecond.
  uv_update_time(state_->handle.loop);
  const uint64_t timeout = delay.count() > 0 ? static_cast<uint64_t>(delay.count()) + 1 : 0;
  uv_timer_start(
      &state_->handle, [](uv_timer_t* timer) { static_cast<State*>(timer->data)->callback(); },
      timeout, 0);
}

void Timer::Stop() { uv_timer_stop(&state_->handle); }

bool Timer::active() const {
  return uv_is_active(reinterpret_cast<const uv_handle_t*>(&state_->handle)) != 0;
}

struct Watch::State {
  static void OnReady(uv_poll_t* poll, int status, int events) {
    auto* state = static_cast<State*>(poll->data);
    if (status < 0) {
      // libuv has stopped watching, but there may be data to read before the error.
      events = state->events;
      uv_poll_start(poll, events, OnReady);
    }
    state->callback(events);
  }

  uv_poll_t handle;
  std::function<void(int)> callback;
  int events = 0;
};

Watch::Watch(uv_loop_t* loop, int fd, std::function<void(int)> callback)
    : state_(new State{.callback = std::move(callback)}) {
  Check(uv_poll_init(loop, &state_->handle, fd));
  state_->handle.data = state_;
}

Watch::~Watch() { Close(state_); }

void Watch::WaitFor(int events) {
  if (events == state_->events) return;
  state_->events = events;
  Check(uv_poll_start(&state_->handle, events, State::OnReady));
}

void Offload(uv_loop_t* loop, std::function<void()> work, std::function<void()> done) {
  struct Job {
    uv_work_t request;
    std::function<void()> work;
    std::function<void()> done;
  };
  auto* job = new Job{.work = std::move(work), .done = std::move(done)};
  job->request.data = job;
  Check(uv_queue_work(
      loop, &job->request, [](uv_work_t* request) { static_cast<Job*>(request->data)->work(); },
      [](uv_work_t* request, int) {
        const std::unique_ptr<Job> finished(static_cast<Job*>(request->data));
        finished->done();
      }));
}

}  // namespace mog
