#include "clients/mogctl/admin.h"

#include <grpc/grpc.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/security/credentials.h>

#include <cstring>

#include "policy/state_dir.h"

namespace mog::ctl {
namespace {

constexpr std::chrono::minutes kPatience{1};

}  // namespace

absl::StatusOr<Admin> Admin::Open(const std::string& state_dir) {
  const std::string path = policy::AdminSocketIn(state_dir);
  MOG_RETURN_IF_ERROR(policy::CheckSocketPath(path));
  if (const int error = policy::ProbeSocket(path); error == EACCES) {
    return absl::PermissionDeniedError(
        fmt::format("cannot open {}: run mogctl as the user that runs mogd", path));
  } else if (error != 0) {
    return Failed("no mogd is listening on {} ({}); start one, or give its --state-dir", path,
                  strerror(error));
  }
  // Never undone: gRPC's threads take long to stop, and need not before the process ends.
  grpc_init();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  Admin admin;
  admin.channel_ =
      grpc::CreateCustomChannel("unix:" + path, grpc::InsecureChannelCredentials(), arguments);
  return admin;
}

absl::Status Admin::Invoke(const google::protobuf::Message& request,
                           google::protobuf::Message& response) const {
  using google::protobuf::MessageLite;
  const std::string& type = request.GetDescriptor()->name();
  const std::string method = "/mog.v1.Admin/" + type.substr(0, type.rfind("Request"));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kPatience);
  grpc::CompletionQueue queue;
  grpc::Status status;
  const auto call = grpc::TemplatedGenericStub<MessageLite, MessageLite>(channel_).PrepareUnaryCall(
      &context, method, request, &queue);
  call->StartCall();
  call->Finish(&response, &status, &status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace mog::ctl
