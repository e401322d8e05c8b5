#include "daemon/pools/worker_pool.h"

#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "daemon/log/log.h"

namespace mog::pools {
namespace {

constexpr std::chrono::seconds kBackoff{1};
// A process that is killed as it starts has cost no run anything. Several in a row are a fault.
constexpr int kMaxFailedStarts = 4;
// Keeps the helper's socket from filling, and descriptors in flight below the kernel's bound.
constexpr size_t kMaxOrders = 16;

// What the helper says, as runtime/worker/main.cc describes it.
struct Announcement {
  ssize_t size = 0;
  union {
    int32_t pid = 0;
    sandbox::Verdict verdict;
  };
  Fd socket;
  Fd code_file;
};

Announcement Receive(int helper) {
  Announcement result;
  int descriptors[2] = {-1, -1};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof descriptors)];
  iovec data{&result.verdict, sizeof result.verdict};
  msghdr message{
      .msg_iov = &data, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  // If the helper died with an order unread, that error comes ahead of its last words.
  do {
    result.size = recvmsg(helper, &message, MSG_CMSG_CLOEXEC);
  } while (result.size < 0 && errno == ECONNRESET);
  if (const cmsghdr* header = result.size > 0 ? CMSG_FIRSTHDR(&message) : nullptr) {
    memcpy(descriptors, CMSG_DATA(header), header->cmsg_len - CMSG_LEN(0));
    result.socket = Fd(descriptors[0]);
    result.code_file = Fd(descriptors[1]);
  }
  return result;
}

auto Find(std::list<std::unique_ptr<Worker>>& workers, const Worker& worker) {
  return std::ranges::find(workers, &worker, &std::unique_ptr<Worker>::get);
}

}  // namespace

struct WorkerPool::Helper {
  Helper(WorkerPool& pool, Fd channel, std::unique_ptr<process::Child> child)
      : socket(std::move(channel)),
        watch(pool.loop_, socket.get(), [&pool](int) { pool.OnHelperMessage(); }),
        process(std::move(child)) {
    watch.WaitFor(UV_READABLE);
  }

  Fd socket;
  Watch watch;
  std::unique_ptr<process::Child> process;
  // Workers asked for and not yet announced.
  size_t orders = 0;
  bool has_worked = false;
};

WorkerPool::WorkerPool(uv_loop_t* loop, std::string program, size_t spare)
    : loop_(loop),
      program_(std::move(program)),
      spare_(spare),
      backoff_(loop, [this] { Refill(); }) {
  Refill();
}

WorkerPool::~WorkerPool() = default;

void WorkerPool::set_spare(size_t spare) {
  spare_ = spare;
  while (ready_.size() > spare_) ready_.pop_back();
  Refill();
}

void WorkerPool::Take(std::weak_ptr<const void> wanted, Taken taken) {
  waiters_.push_back({std::move(wanted), std::move(taken)});
  Serve();
  if (ready_.empty()) Refill();
}

void WorkerPool::Refill() {
  const size_t goal = waiters_.size() + (backoff_.active() ? 0 : spare_);
  const size_t here = ready_.size() + starting_.size();
  if (here >= goal) return;
  if (!helper_) {
    if (const absl::Status status = StartHelper(); !status.ok()) return FailWaiters(status);
  }
  while (helper_->orders < std::min(goal - here, kMaxOrders)) {
    // If this fails the helper is dead, and its socket is about to say so.
    send(helper_->socket.get(), "w", 1, MSG_NOSIGNAL);
    ++helper_->orders;
  }
}

absl::Status WorkerPool::StartHelper() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    return Failed("cannot start {}: {}", program_, strerror(errno));
  }
  Fd ours(ends[0]);
  const Fd theirs(ends[1]);
  const process::Command command{.arguments = {program_},
                                 .descriptors = {-1, -1, -1, theirs.get()},
                                 .kill_descendants = false};
  MOG_ASSIGN_OR_RETURN(auto child, process::Child::Spawn(command, nullptr));
  helper_ = std::make_unique<Helper>(*this, std::move(ours), std::move(child));
  return absl::OkStatus();
}

void WorkerPool::OnHelperMessage() {
  Announcement message = Receive(helper_->socket.get());
  if (message.size < 0 && errno == EAGAIN) return;
  if (message.size == sizeof message.verdict) return LoseHelper(Describe(message.verdict));
  if (message.size != sizeof message.pid) return LoseHelper("stopped unexpectedly");
  --helper_->orders;
  if (!message.code_file) {
    // The kernel drops descriptors that do not fit in the daemon's table.
    return FailWaiters(
        Failed("cannot start a worker: {}", strerror(message.pid < 0 ? -message.pid : EMFILE)));
  }
  helper_->has_worked = true;
  ++started_;
  if (!process::Child::Exists(message.pid)) {
    sandbox::Verdict verdict{};
    const bool spoke =
        recv(message.socket.get(), &verdict, sizeof verdict, MSG_DONTWAIT) == sizeof verdict;
    return OnFailedStart(Failed("the worker {}", spoke ? Describe(verdict) : "died as it started"));
  }
  starting_.push_back(std::make_unique<Worker>(loop_, message.pid, std::move(message.socket),
                                               std::move(message.code_file),
                                               static_cast<Worker::Observer&>(*this)));
  Refill();
}

void WorkerPool::LoseHelper(const std::string& what) {
  const bool has_worked = helper_->has_worked;
  helper_.reset();
  if (!has_worked) return OnFailedStart(Failed("the worker {}", what));
  log::Warn("the process that forks workers {}; starting another", what);
  Refill();
}

void WorkerPool::OnFrame(Worker& worker, std::string_view) {
  const auto place = Find(starting_, worker);
  if (place == starting_.end()) return;
  failed_starts_ = 0;
  ready_.splice(ready_.end(), starting_, place);
  Serve();
}

void WorkerPool::OnFault(Worker& worker, Worker::Fault, std::string message) {
  if (const auto place = Find(starting_, worker); place != starting_.end()) {
    starting_.erase(place);
    return OnFailedStart(Failed("{}", message));
  }
  ready_.erase(Find(ready_, worker));
  log::Warn("while it waited, {}; starting another", message);
  Refill();
}

void WorkerPool::Serve() {
  while (!waiters_.empty() && !ready_.empty()) {
    const Waiter waiter = std::move(waiters_.front());
    waiters_.pop_front();
    if (waiter.wanted.expired()) continue;
    std::unique_ptr<Worker> worker = std::move(ready_.front());
    ready_.pop_front();
    waiter.taken(std::move(worker));
  }
}

void WorkerPool::OnFailedStart(const absl::Status& status) {
  if (failed_starts_ == kMaxFailedStarts) return FailWaiters(status);
  ++failed_starts_;
  Refill();
}

void WorkerPool::FailWaiters(const absl::Status& status) {
  if (!backoff_.active()) {
    log::Error("{}", MessageOf(status));
    backoff_.Start(kBackoff);
  }
  for (const Waiter& waiter : std::exchange(waiters_, {})) {
    if (!waiter.wanted.expired()) waiter.taken(status);
  }
}

}  // namespace mog::pools
