#pragma once

// Blocking file operations that cannot leave their root, whatever is renamed meanwhile: the kernel
// resolves each path beneath the root's descriptor, and follows no symbolic link. Any thread.

#include <cstdint>
#include <string>

#include "daemon/providers/provider.h"

namespace mog::providers::files {

enum class Action {
  kReadText,
  kReadBytes,
  kList,
  kExists,
  kIsFile,
  kSize,
  // Those from here on change something.
  kWrite,
  kAppend,
  kMakeFolder,
  kRemove,
};

struct Request {
  Action action;
  // A folder that the operator chose.
  std::string root;
  // Normalised, from the root.
  std::string path;
  std::string content;
  uint64_t max_bytes = 0;
};

// Fails with ABORTED on meeting a symbolic link, and with OUT_OF_RANGE past `max_bytes`.
Reply Perform(const Request& request);

// The path from the root that the request's path leads to, as a string. Links may have changed by
// the time that it is used, which is safe because Perform follows none.
Reply FollowLinks(const Request& request);

}  // namespace mog::providers::files
