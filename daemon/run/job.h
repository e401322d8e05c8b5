#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "daemon/access/principals.h"
#include "daemon/loop/clock.h"
#include "daemon/run/services.h"
#include "mog/v1/runner.pb.h"
#include "policy/authority.h"
#include "policy/edition.h"

namespace mog::run {

class ToolCalls;

// A client's hold on its request. Loop thread only.
class Handle {
 public:
  virtual ~Handle() = default;

  // Does nothing if it has ended.
  virtual void Cancel(const std::string& why) = 0;
  // Null if it runs no script.
  virtual ToolCalls* tools() { return nullptr; }
  virtual void SetPaused(bool paused) {}
};

// One request of a principal, from its arrival to its answer. Loop thread only.
//
// A job ends exactly once, and is destroyed in a later turn of the loop. So no callback is ever cut
// short by the end of its job, but each must expect that the job has ended.
class Job : public Handle {
 public:
  // `retire` has the job destroyed later.
  Job(Services& services, std::shared_ptr<access::Principal> principal,
      std::function<void()> retire);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  const access::Principal& principal() const { return *principal_; }
  bool ended() const { return ended_; }

  // The daemon is stopping. A job that would not end by itself must see to it.
  virtual void Drain() {}
  // It will wait no longer.
  virtual void Halt() { Cancel("the daemon is stopping"); }

 protected:
  // These three check the request and set the members below, in this order.
  absl::Status ReadManifest(const v1::Manifest& manifest);
  // OUT_OF_RANGE means that it is over the `source` limit.
  absl::Status ReadProgram(v1::Program& program, bool auto_fix,
                           uint32_t edition = policy::kEdition);
  // `decided` is called at once or later, unless the job has ended by then.
  void Admit(std::function<void(const absl::Status&)> decided);
  // How many places at work the principal may have.
  uint64_t Share() const;

  // False if the job had already ended.
  bool End();
  // Writes the job's own audit record.
  void Record(std::string action, bool allowed, std::string outcome, std::string reason);

  Services& services_;
  const std::shared_ptr<Generation> generation_;
  const std::shared_ptr<access::Principal> principal_;
  Clock::time_point arrived_ = Clock::now();
  // The fields that all of the job's audit records share.
  v1::AuditRecord identity_;
  v1::Limits limits_;
  std::optional<policy::Authority> authority_;
  std::shared_ptr<const providers::Catalog> catalog_;
  std::shared_ptr<const cache::Source> source_;
  Lifetime lifetime_;

 private:
  std::function<void()> retire_;
  bool ended_ = false;
  Admission::Ticket ticket_;
};

}  // namespace mog::run
