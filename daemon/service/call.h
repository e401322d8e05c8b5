// Calls on gRPC's completion queues. Its callback interface will not do: after an idle second the
// threads behind that sleep for 100 ms, and they pass each event among themselves.
//
// Messages cross as raw bytes, because gRPC's own decoding neither bounds what a message expands to
// nor lets values nest as deep as they may. Every method is served as a two-way stream, which on
// the wire is no different.

#pragma once

#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/status.h>

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

namespace google::protobuf {
class Message;
}

namespace mog::service {

class Service;

// One call, which keeps itself alive until it has been finished and gRPC is done with it.
//
// Its reactions all run on one thread, and must not block. Any thread may start an operation: one
// read and one write at a time, and nothing once the call has been finished.
class Call : public std::enable_shared_from_this<Call> {
 public:
  Call();
  virtual ~Call();

  // Runs the reactions of every call on `queue`, until StopPolling. Then it shuts the queue down,
  // and abandons the calls that are left.
  static void Poll(grpc::ServerCompletionQueue& queue);
  static void StopPolling(grpc::ServerCompletionQueue& queue);

 protected:
  virtual void OnStart() { StartRead(); }
  // `message` is empty if the client has sent its last.
  virtual void OnRead(const grpc::ByteBuffer& message) = 0;
  virtual void OnWritten(bool ok) {}
  // It may come before OnRead. The call must still be finished.
  virtual void OnCancel() {}

  // For reactions only.
  const grpc::ServerContext& context() const;

  void StartRead();
  void StartWrite(const google::protobuf::Message& message);
  void Close(const grpc::Status& status);
  void CloseWith(const google::protobuf::Message& last);

  template <typename Self>
  std::shared_ptr<Self> Share(Self* self) {
    return {shared_from_this(), self};
  }

 private:
  friend class Service;
  struct Transport;

  std::unique_ptr<Transport> transport_;
  std::shared_ptr<Call> self_;
};

class Service final : public grpc::Service {
 public:
  struct Method {
    // As in "/package.Service/Method".
    const char* path;
    std::function<std::shared_ptr<Call>()> make;
  };

  explicit Service(std::vector<Method> methods);

  // From now on, calls arrive on `queue`. The server must have started.
  void Accept(grpc::ServerCompletionQueue& queue);

 private:
  void AcceptOne(size_t method, grpc::ServerCompletionQueue& queue);

  std::vector<Method> methods_;
};

}  // namespace mog::service
