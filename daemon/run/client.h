#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "daemon/providers/provider.h"
#include "mog/v1/runner.pb.h"

namespace mog::run {

// Where a run's output and result go. Loop thread only. No function ends the run.
class Client {
 public:
  virtual ~Client() = default;

  // Anything but the result.
  virtual void Send(v1::ExecuteResponse event) = 0;
  // Called exactly once, and last. A failure means that the request was refused.
  virtual void Finish(absl::StatusOr<v1::RunResult> result) = 0;
};

// Gathers a run's output into its result.
class Gatherer final : public Client {
 public:
  using Done = std::function<void(absl::StatusOr<v1::RunResult>)>;

  explicit Gatherer(Done done) : done_(std::move(done)) {}

  void Send(v1::ExecuteResponse event) override;
  void Finish(absl::StatusOr<v1::RunResult> result) override;

 private:
  Done done_;
  v1::RunResult output_;
};

// The tool calls that a client has yet to answer. Loop thread only.
class ToolCalls {
 public:
  explicit ToolCalls(Client& client) : client_(client) {}

  // It must outlive the result.
  absl::StatusOr<std::unique_ptr<providers::Pending>> Start(
      std::string name, v1::Value arguments, std::function<void(providers::Reply)> done);
  void Answer(v1::ToolResult& result);
  // Fails every open call and every later one with `why`.
  void Close(std::string why);
  // Once the client has its result, it is told nothing more.
  void Abandon();

 private:
  class Open;

  Client& client_;
  std::string closed_because_;
  uint64_t last_id_ = 0;
  std::map<uint64_t, std::function<void(providers::Reply)>> open_;
};

}  // namespace mog::run
