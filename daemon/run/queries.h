// The requests that run nothing.

#pragma once

#include <functional>

#include "daemon/run/job.h"

namespace mog::run {

// A job with one answer.
template <typename Response>
class Query : public Job {
 public:
  using Done = std::function<void(absl::StatusOr<Response>)>;

  Query(Services& services, std::shared_ptr<access::Principal> principal,
        std::function<void()> retire, Done done)
      : Job(services, std::move(principal), std::move(retire)), done_(std::move(done)) {}

  void Cancel(const std::string& why) override { Answer(absl::CancelledError(why)); }

 protected:
  void Answer(absl::StatusOr<Response> response) {
    if (End()) done_(std::move(response));
  }

 private:
  Done done_;
};

class Check final : public Query<v1::CheckResponse> {
 public:
  using Query::Query;
  void Start(v1::CheckRequest request);

 private:
  void OnCompiled(absl::StatusOr<ipc::CompileResponse> compiled);
};

class Describe final : public Query<v1::DescribeResponse> {
 public:
  using Query::Query;
  void Start(v1::DescribeRequest request);

 private:
  std::string Capabilities(bool within_manifest) const;
};

}  // namespace mog::run
