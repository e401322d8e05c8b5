#pragma once

#include <memory>
#include <string>

#include "mog/v1/admin.pb.h"
#include "policy/status.h"

namespace grpc {
class Channel;
}

namespace mog::ctl {

// A connection to a daemon's admin socket.
class Admin {
 public:
  static absl::StatusOr<Admin> Open(const std::string& state_dir);

  // The method is the one that the request is named after.
  template <typename Response>
  absl::StatusOr<Response> Call(const google::protobuf::Message& request) const {
    Response response;
    MOG_RETURN_IF_ERROR(Invoke(request, response));
    return response;
  }

 private:
  absl::Status Invoke(const google::protobuf::Message& request,
                      google::protobuf::Message& response) const;

  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace mog::ctl
