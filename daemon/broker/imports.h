#pragma once

#include <vector>

#include "daemon/providers/registry.h"
#include "mog/ipc/compiler.pb.h"

namespace mog::broker {

// A capability function that a module may call. It points into the interface and the catalog.
struct Import {
  const providers::Offer* offer;
  const ipc::Function* function;
  // Null unless the declared result is EXPECTED.
  const ipc::Type* expected;

  std::string Name() const { return offer->declaration.name() + "." + function->name(); }
};

// Finds each import in the daemon's own declarations. The interface comes from a compiler, so it is
// hostile: all that it can do is choose among the functions of the capabilities that it names.
absl::StatusOr<std::vector<Import>> ResolveImports(const ipc::Interface& interface,
                                                   const providers::Catalog& catalog);

}  // namespace mog::broker
