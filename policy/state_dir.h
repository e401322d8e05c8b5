#pragma once

// Where mogd and mogctl find each other when neither is told.

#include <string>

#include "policy/status.h"

namespace mog::policy {

inline constexpr char kSystemStateDir[] = "/var/lib/mogd";

// $MOG_STATE_DIR, else $XDG_STATE_HOME/mogd, else ~/.local/state/mogd, else /var/lib/mogd.
std::string DefaultStateDir();

std::string AdminSocketIn(const std::string& state_dir);

// Fails if `path` is too long for a Unix socket.
absl::Status CheckSocketPath(const std::string& path);

// 0 if something listens at `path`, or else errno.
int ProbeSocket(const std::string& path);

}  // namespace mog::policy
