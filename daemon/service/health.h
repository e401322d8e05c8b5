#pragma once

#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "daemon/service/call.h"

namespace mog::service {

// grpc.health.v1.Health, since the library's own is built on callbacks. Any thread may use it.
class Health {
 public:
  Health();

  Service& service() { return service_; }

  // For good, and for every service.
  void ReportStopping();
  // Only for those who ask about mog.v1.Runner by name.
  void ReportRunner(bool serving);

 private:
  class Check;
  class Watch;

  // One of the protocol's ServingStatus. These two need the lock.
  int StatusOf(const std::string& name) const;
  void TellWatches();

  Service service_;
  std::mutex mutex_;
  bool stopping_ = false;
  bool runner_serving_ = true;
  std::set<Watch*> watches_;
};

}  // namespace mog::service
