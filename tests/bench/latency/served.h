#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

namespace grpc {
class Channel;
}
namespace google::protobuf {
class MessageLite;
}

namespace mog::bench {

// Ends the benchmark with `message` unless `holds`.
void Require(bool holds, const std::string& message);

// A mogd as shipped, with authentication and the audit log on, and one principal's connection to
// it.
class Served {
 public:
  Served();
  Served(const Served&) = delete;
  Served& operator=(const Served&) = delete;
  ~Served();

  // Any thread may call it.
  void Call(const std::string& method, const google::protobuf::MessageLite& request,
            google::protobuf::MessageLite& response) const;
  // The health check.
  void CallEmpty() const;
  // Requires `output` of it, and gives whether it was cached. The principal is granted `process`.
  bool Run(const std::string& source, const std::string& output,
           const std::string& capability = "") const;

 private:
  std::string folder_ = "/tmp/mogd-bench-XXXXXX";
  pid_t pid_ = 0;
  std::string authorization_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace mog::bench
