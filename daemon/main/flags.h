#pragma once

#include <string>
#include <vector>

#include "daemon/config/config.h"

namespace mog {

// mogd's command line.
struct Flags {
  std::string config;
  std::string state_dir;
  std::vector<std::string> listen;
  bool allow_plaintext = false;
  std::string metrics;
  std::string log_level;
  std::string log_format;
  bool hold_durable = false;
  bool check_config = false;
  bool is_private = false;
  int connection_fd = -1;
  int ready_fd = -1;
  bool verify_ir = false;
  bool portable_code = false;
  bool collect_always = false;

  // Exits after --help, --version or a mistake.
  static Flags Parse(int argc, char** argv);

  // The file's settings, overridden by the flags, with every default filled in.
  absl::StatusOr<config::Config> LoadConfig() const;
};

}  // namespace mog
