#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

// A capability as it stood when a run began.
struct Offer {
  ipc::Capability declaration;
  // `declaration`, serialised for the compiler.
  std::string encoded;
  // The SHA-256 of `encoded`.
  std::string digest;
  std::shared_ptr<Provider> provider;
  // Why this only stands in for a provider that has not answered yet; or empty.
  std::string outage;
};

// Every capability that one request can name. It never changes; a run holds it to its end.
struct Catalog {
  // Sorted by name.
  std::vector<std::shared_ptr<const Offer>> offers;
  // The SHA-256 of all the declarations, for the cache key.
  std::string digest;

  // Null if there is none.
  const Offer* Find(std::string_view name) const;
  // As a journal of that edition knew it.
  std::shared_ptr<const Catalog> InEdition(uint32_t edition) const;
};

// Makes the providers that the configuration asks for. Used on the loop thread only.
class Registry {
 public:
  // `ready` is called, at once or later, when each configured MCP server and external provider has
  // declared itself or failed to; a shared daemon does not wait long. One that failed is tried
  // again in the background. `config` must outlive the registry.
  Registry(Loop& loop, const config::Config& config, std::function<void()> ready);
  // Every catalog and session must be gone. Run the loop afterwards, to let handles close.
  ~Registry();

  // The shared catalog, at no cost, unless the manifest brings tools. A failure is the request's.
  absl::StatusOr<std::shared_ptr<const Catalog>> CatalogFor(const v1::Manifest& manifest);
  // For a daemon that is stopping: takes leave of every server, those of earlier registries too,
  // and then calls `done`.
  void Close(std::function<void()> done);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mog::providers
