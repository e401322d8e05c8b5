#pragma once

#include <memory>
#include <string>
#include <vector>

#include "clients/cli/command.h"
#include "clients/mog/connection.h"
#include "mog/v1/manifest.pb.h"

namespace mog::cli {

// The flags of every command that talks to a daemon: which one, and with what manifest.
class DaemonFlags {
 public:
  void AddTo(Command& command);
  // Only those that say which daemon.
  void AddConnectionTo(Command& command);
  // For a command that compiles a script: the flags that SetOptions passes on.
  void AddOptionsTo(Command& command);

  absl::StatusOr<v1::Manifest> Manifest() const;
  absl::Status SetOptions(v1::Program& program) const;
  // Whether any flag says what is allowed.
  bool has_manifest() const { return !allow_.empty() || !manifest_.empty(); }
  const std::string& language() const { return language_; }
  // Empty for a private daemon.
  std::string Server() const;
  absl::StatusOr<std::unique_ptr<Connection>> Connect() const;

 private:
  std::vector<std::string> allow_;
  std::vector<std::string> deny_;
  std::vector<std::string> limits_;
  std::vector<std::string> budgets_;
  std::vector<std::string> options_;
  bool no_trace_ = false;
  std::string manifest_;
  std::string language_;
  std::string config_;
  std::string server_;
};

Option ProjectOption(std::string& into);
Option TierOption(std::string& into);
v1::Tier TierNamed(const std::string& name);

}  // namespace mog::cli
