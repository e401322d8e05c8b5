#pragma once

#include <sys/types.h>

#include <memory>
#include <mutex>
#include <string>

#include "policy/status.h"

namespace mog::cli {

// A mogd that serves only this process, over a socket pair, and keeps nothing on disk. It stops
// when this is destroyed, or when this process dies.
class PrivateDaemon {
 public:
  // An empty `config` means no file.
  static absl::StatusOr<std::unique_ptr<PrivateDaemon>> Start(const std::string& config);

  PrivateDaemon(pid_t pid, int socket) : pid_(pid), socket_(socket) {}
  PrivateDaemon(const PrivateDaemon&) = delete;
  PrivateDaemon& operator=(const PrivateDaemon&) = delete;
  ~PrivateDaemon();

  // The caller takes it over.
  int socket() const { return socket_; }
  // After the connection was lost: why the daemon has gone.
  absl::Status ExplainLoss();

 private:
  // Gives its wait status.
  int Stop();

  pid_t pid_;
  int socket_;
  std::once_flag stopped_;
  int status_ = 0;
};

}  // namespace mog::cli
