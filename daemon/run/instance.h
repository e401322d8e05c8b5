#pragma once

#include <deque>
#include <memory>

#include "daemon/run/run.h"

namespace mog::run {

// A run whose worker stays after the top level, to have its functions called one at a time. It
// keeps its place at work, and its broker, until it ends.
class Instance final : public Run {
 public:
  using Opened = std::function<void(absl::StatusOr<v1::OpenInstanceResponse>)>;

  Instance(Services& services, std::shared_ptr<access::Principal> principal,
           std::function<void()> retire, Opened opened);

  // `others` is how many the principal has already.
  void Open(v1::OpenInstanceRequest request, uint64_t others);
  // It may answer before it returns.
  std::weak_ptr<Handle> Call(v1::CallInstanceRequest request, std::shared_ptr<Client> client);

  v1::ListRunsResponse::Run Describe() const override;
  void Drain() override;

 private:
  class Turn;

  absl::Status Prepare() override;
  void OnDrained() override;
  void Conclude() override;

  void OnOpened(absl::StatusOr<v1::RunResult> result);
  void TakeTurns();
  absl::Status Begin(Turn& turn);
  void CheckIdle();

  Opened opened_;
  uint64_t others_ = 0;
  std::chrono::milliseconds idle_time_{};
  std::shared_ptr<Turn> current_;
  std::deque<std::shared_ptr<Turn>> waiting_;
  bool idle_ = false;
  Clock::time_point idle_since_;
  Timer idle_check_;
  bool closing_ = false;
};

absl::Status NoSuchInstance(const std::string& id);

}  // namespace mog::run
