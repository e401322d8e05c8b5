#include "daemon/broker/alarms.h"

namespace mog::broker {

void Alarms::Set(const Key& key, std::function<void()> ring) {
  const auto place = alarms_.emplace(key, std::move(ring)).first;
  if (place == alarms_.begin()) Wind();
}

std::optional<Clock::time_point> Alarms::next() const {
  if (alarms_.empty()) return std::nullopt;
  return alarms_.begin()->first.first;
}

void Alarms::Ring() {
  const Clock::time_point now = Clock::now();
  while (!alarms_.empty() && *next() <= now) alarms_.extract(alarms_.begin()).mapped()();
  if (!alarms_.empty()) Wind();
}

void Alarms::Wind() {
  if (!timer_) timer_.emplace(loop_, [this] { Ring(); });
  timer_->Start(std::chrono::ceil<std::chrono::milliseconds>(*next() - Clock::now()));
}

}  // namespace mog::broker
