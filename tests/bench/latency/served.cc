#include "tests/bench/latency/served.h"

#include <fmt/format.h>
#include <google/protobuf/message_lite.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <filesystem>

#include "mog/v1/runner.pb.h"
#include "policy/text.h"

namespace mog::bench {
namespace {

std::string FirstLine(int fd, std::string_view name) {
  return std::string(policy::Trim(policy::ReadAll(fd, name, 4096).value_or("")));
}

}  // namespace

void Require(bool holds, const std::string& message) {
  if (holds) return;
  fmt::print(stderr, "bench_latency: {}\n", message);
  _exit(1);
}

Served::Served() {
  int ready[2];
  Require(mkdtemp(folder_.data()) != nullptr && pipe(ready) == 0, "cannot make a folder");
  pid_ = fork();
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    execl(MOG_BIN "/mogd", "mogd", "--state-dir", folder_.c_str(), "--log-level", "warn",
          "--ready-fd", std::to_string(ready[1]).c_str(), nullptr);
    _exit(1);
  }
  close(ready[1]);
  const std::string address = FirstLine(ready[0], "mogd");
  close(ready[0]);
  Require(!address.empty(), "mogd did not start");

  const std::string create =
      fmt::format("{0} principal create bench && {0} grant bench process >/dev/null",
                  fmt::format("'{}/mogctl' --state-dir {}", MOG_BIN, folder_));
  FILE* mogctl = popen(create.c_str(), "r");
  authorization_ = "Bearer " + FirstLine(fileno(mogctl), "mogctl");
  Require(pclose(mogctl) == 0, "mogctl failed");
  channel_ = grpc::CreateChannel(address, grpc::InsecureChannelCredentials());
}

Served::~Served() {
  channel_.reset();
  kill(pid_, SIGTERM);
  waitpid(pid_, nullptr, 0);
  std::filesystem::remove_all(folder_);
}

void Served::Call(const std::string& method, const google::protobuf::MessageLite& request,
                  google::protobuf::MessageLite& response) const {
  grpc::ClientContext context;
  context.AddMetadata("authorization", authorization_);
  // What a generated stub does.
  const grpc::Status status = grpc::internal::BlockingUnaryCall(
      channel_.get(), {method.c_str(), grpc::internal::RpcMethod::NORMAL_RPC}, &context, request,
      &response);
  if (!status.ok()) Require(false, method + ": " + status.error_message());
}

void Served::CallEmpty() const {
  v1::Null nothing;
  Call("/grpc.health.v1.Health/Check", v1::Null(), nothing);
}

bool Served::Run(const std::string& source, const std::string& output,
                 const std::string& capability) const {
  v1::RunRequest request;
  request.mutable_program()->set_source(source);
  if (!capability.empty()) request.mutable_manifest()->add_allow()->set_capability(capability);
  v1::RunResponse response;
  Call("/mog.v1.Runner/Run", request, response);
  const v1::RunResult& result = response.result();
  if (result.stdout() != output) Require(false, "a run went wrong:\n" + result.DebugString());
  return result.cache_hit();
}

}  // namespace mog::bench
