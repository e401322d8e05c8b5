#include "daemon/run/admission.h"

#include <tuple>
#include <vector>

namespace mog::run {
namespace {

absl::Status Stopping() { return absl::UnavailableError("the daemon is stopping"); }

}  // namespace

Admission::Ticket::~Ticket() {
  if (Admission* admission = admission_) {
    admission->Leave(*this);
    admission->Advance();
  }
}

void Admission::Resize(uint64_t max_running, uint64_t max_queued) {
  max_running_ = max_running;
  max_queued_ = max_queued;
  Advance();
}

void Admission::Enter(Ticket& ticket, const std::string& owner, uint64_t owner_max_running,
                      std::function<void(const absl::Status&)> decided) {
  if (closed_) return decided(Stopping());
  Lane& lane = lanes_[owner];
  lane.owner = owner;
  lane.max_running = owner_max_running;
  ticket.admission_ = this;
  ticket.lane_ = &lane;
  ticket.place_ = lane.queue.insert(lane.queue.end(), &ticket);
  ticket.decided_ = std::move(decided);
  ++queued_;
  Advance();
  if (ticket.running_ || queued_ <= max_queued_) return;

  const Lane* longest = &lane;
  for (const auto& [name, other] : lanes_) {
    if (other.queue.size() > longest->queue.size()) longest = &other;
  }
  Refuse(*longest->queue.back(),
         absl::ResourceExhaustedError(fmt::format(
             "the daemon is busy, and its queue of {} is full; try again later", max_queued_)));
}

void Admission::Close() {
  closed_ = true;
  std::vector<Ticket*> waiting;
  for (const auto& [name, lane] : lanes_) {
    waiting.insert(waiting.end(), lane.queue.begin(), lane.queue.end());
  }
  for (Ticket* ticket : waiting) Refuse(*ticket, Stopping());
}

void Admission::Advance() {
  while (queued_ > 0 && running_ < max_running_) {
    Lane* next = nullptr;
    for (auto& [name, lane] : lanes_) {
      if (lane.queue.empty() || lane.running >= lane.max_running) continue;
      if (next == nullptr ||
          std::tie(lane.running, lane.last_turn) < std::tie(next->running, next->last_turn)) {
        next = &lane;
      }
    }
    if (next == nullptr) return;
    Ticket& ticket = *next->queue.front();
    next->queue.pop_front();
    --queued_;
    ++running_;
    ++next->running;
    next->last_turn = ++turns_;
    ticket.running_ = true;
    ticket.decided_(absl::OkStatus());
  }
}

void Admission::Refuse(Ticket& ticket, const absl::Status& why) {
  Leave(ticket);
  ticket.decided_(why);
}

void Admission::Leave(Ticket& ticket) {
  Lane& lane = *ticket.lane_;
  if (ticket.running_) {
    --running_;
    --lane.running;
  } else {
    --queued_;
    lane.queue.erase(ticket.place_);
  }
  ticket.admission_ = nullptr;
  if (lane.running == 0 && lane.queue.empty()) lanes_.erase(lanes_.find(lane.owner));
}

}  // namespace mog::run
