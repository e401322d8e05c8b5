#include "daemon/cache/module.h"

namespace mog::cache {

std::shared_ptr<const ipc::CompileRequest> Source::RequestFor(ipc::CompileRequest::Goal goal,
                                                              v1::Tier tier) const {
  auto whole = std::make_shared<ipc::CompileRequest>(request);
  whole->set_goal(goal);
  whole->set_tier(tier);
  for (const auto& offer : catalog->offers) {
    ipc::EncodedCapability& capability = *whole->add_capabilities();
    capability.set_name(offer->declaration.name());
    capability.set_capability(offer->encoded);
  }
  return whole;
}

}  // namespace mog::cache
