#pragma once

#include <memory>
#include <string>

#include "daemon/providers/registry.h"
#include "mog/ipc/compiler.pb.h"

namespace mog::cache {

// All that a compilation depends on, but for its tier.
struct Source {
  // The principal's id.
  std::string owner;
  // With at least one file, and no goal, tier or capabilities yet.
  ipc::CompileRequest request;
  std::shared_ptr<const providers::Catalog> catalog;
  // As `AuditRecord.source_hash`.
  std::string hash;

  std::shared_ptr<const ipc::CompileRequest> RequestFor(ipc::CompileRequest::Goal goal,
                                                        v1::Tier tier) const;
};

// A compiler's answer, with its warnings and repairs. It never changes.
struct Module {
  ipc::CompileResponse compiled;
  v1::Tier tier;

  // Otherwise the source has errors.
  bool runnable() const { return compiled.has_interface(); }
};

}  // namespace mog::cache
