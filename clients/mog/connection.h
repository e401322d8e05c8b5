#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "mog/v1/runner.pb.h"
#include "policy/status.h"

namespace mog::cli {

// The Runner service of a shared daemon, or of a private one that lasts as long as this does.
// Failures say what to do next. Several threads may make calls at once.
class Connection {
 public:
  // An empty `server` starts a private daemon with `config`, without waiting for it.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const std::string& server,
                                                          const std::string& config);
  struct State;
  explicit Connection(std::unique_ptr<State> state);
  ~Connection();

  absl::StatusOr<v1::CheckResponse> Check(const v1::CheckRequest& request);
  absl::StatusOr<v1::DescribeResponse> Describe(const v1::DescribeRequest& request);
  absl::StatusOr<v1::ReplayResponse> Replay(const v1::ReplayRequest& request);

  // Sees each event before the result, and may answer it.
  using OnEvent = std::function<std::optional<v1::ExecuteRequest>(v1::ExecuteResponse&)>;
  // Setting `cancelled` cancels the run. Without it, a first SIGINT or SIGTERM does, and a second
  // ends this process.
  absl::StatusOr<v1::RunResult> Execute(v1::RunRequest request, const OnEvent& on_event,
                                        const std::atomic<bool>* cancelled = nullptr);

 private:
  std::unique_ptr<State> state_;
};

// Decodes a message whose values may nest as deep as any limit allows.
bool ParseDeep(std::string_view bytes, google::protobuf::MessageLite& message);

}  // namespace mog::cli
