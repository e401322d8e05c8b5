#pragma once

#include <functional>
#include <memory>

#include "daemon/access/accounts.h"
#include "daemon/durable/dispatcher.h"
#include "daemon/run/engine.h"

namespace grpc {
class Service;
}

namespace mog::service {

// Everything here outlives the service.
struct AdminBackend {
  store::Store& store;
  access::Accounts& accounts;
  access::Principals& principals;
  run::Services& services;
  run::Engine& engine;
  durable::Dispatcher& durable;
  // Called on the loop's thread.
  std::function<v1::GetStatusResponse()> status;
};

// mog.v1.Admin. Its calls are few and wait for the disk, so each blocks a thread of its own.
std::unique_ptr<grpc::Service> MakeAdminService(AdminBackend backend);

}  // namespace mog::service
