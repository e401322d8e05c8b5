// What the daemon needs of the file system before it can start.

#pragma once

#include <string>

#include "daemon/loop/fd.h"
#include "policy/status.h"

namespace mog {

// The programs next to mogd's own executable.
struct Siblings {
  std::string compiler;
  std::string worker;
  // Changes whenever one of them, or mogd, is rebuilt.
  std::string build;
};

absl::StatusOr<Siblings> FindSiblings();

// Makes the folder if need be, and keeps other daemons out of it for as long as the result lives.
absl::StatusOr<Fd> LockStateDir(const std::string& path);

}  // namespace mog
