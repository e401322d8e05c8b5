#pragma once

#include <functional>
#include <string>

#include "daemon/run/run.h"
#include "mog/stored/journal.pb.h"

namespace mog::run {

// A run that has only a record to go by. It is granted nothing and reaches no provider, so it does
// not matter that the record comes from a client.
class Replay final : public Run {
 public:
  using Done = std::function<void(absl::StatusOr<v1::ReplayResponse>)>;

  Replay(Services& services, std::shared_ptr<access::Principal> principal,
         std::function<void()> retire, Done done);

  void Start(v1::ReplayRequest request);

 private:
  absl::Status Read(const std::string& bytes);
  absl::Status Prepare() override;
  void OnProgress() override;
  void Diverge(std::string how) override;
  // The daemon ended the recorded run here, and would have no reason to end this one.
  void EndAsRecorded();
  std::string Difference(const v1::RunResult& result) const;
  void Answer(absl::StatusOr<v1::RunResult> result);

  Done done_;
  stored::Record recorded_;
  // The recorded `stdout` and `logs`.
  v1::RunResult output_;
  // The source has been replaced, so only the calls have to be the same.
  bool edited_ = false;
  v1::ReplayResponse response_;
};

}  // namespace mog::run
