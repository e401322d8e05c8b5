#pragma once

#include <functional>
#include <memory>

#include "daemon/providers/provider.h"

namespace mog::providers {

struct Declared {
  ipc::Capability declaration;
  std::shared_ptr<Provider> provider;
};

// Where a capability that is not built in learns its functions from. It outlives the sessions of
// the providers that it gives.
class Source {
 public:
  // Called later, never from inside Discover, and again whenever the functions may have changed.
  using Listener = std::function<void(absl::StatusOr<Declared>)>;

  virtual ~Source() = default;

  // Makes one attempt to learn the functions.
  virtual void Discover() = 0;
  // The daemon is stopping, and no call is open.
  virtual void Close() {}
};

}  // namespace mog::providers
