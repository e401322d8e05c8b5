#include "daemon/service/call.h"

#include <google/protobuf/message.h>
#include <grpcpp/alarm.h>
#include <grpcpp/support/async_stream.h>

namespace mog::service {
namespace {

using Reaction = std::function<void(bool ok)>;

grpc::ByteBuffer Encode(const google::protobuf::Message& message) {
  const grpc_slice bytes = grpc_slice_malloc_large(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(bytes.data.refcounted.bytes);
  const grpc::Slice slice(bytes, grpc::Slice::STEAL_REF);
  return {&slice, 1};
}

}  // namespace

// The part of a call that holds its connection. A server cannot shut down while one is left.
struct Call::Transport {
  // What gRPC gives back when an operation ends.
  struct Tag {
    Call* call;
    Reaction react;
  };

  explicit Transport(Call* call)
      : started{call},
        read{call, [this, call](bool) { call->OnRead(std::exchange(incoming, {})); }},
        written{call, [call](bool ok) { call->OnWritten(ok); }},
        closed{call, [](bool) {}},
        done{call, [this, call](bool) { context.IsCancelled() ? call->OnCancel() : void(); }} {
    context.AsyncNotifyWhenDone(&done);
  }

  grpc::ServerContext context;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream{&context};
  grpc::ByteBuffer incoming;
  Tag started, read, written, closed, done;
  // Tags that have yet to come back. A call that starts is always closed, and then done.
  std::atomic<int> awaited = 1;
};

Call::Call() : transport_(std::make_unique<Transport>(this)) {}
Call::~Call() = default;

void Call::Poll(grpc::ServerCompletionQueue& queue) {
  void* opaque = nullptr;
  bool ok = false;
  while (queue.Next(&opaque, &ok) && opaque != nullptr) {
    const auto* tag = static_cast<Transport::Tag*>(opaque);
    Call& call = *tag->call;
    tag->react(ok);
    if (--call.transport_->awaited > 0) continue;
    call.transport_.reset();
    const std::shared_ptr<Call> last = std::move(call.self_);
  }
  // Only here can no reaction be about to start an operation, which a closed queue would abort on.
  queue.Shutdown();
  while (queue.Next(&opaque, &ok)) {
  }
}

void Call::StopPolling(grpc::ServerCompletionQueue& queue) {
  grpc::Alarm().Set(&queue, gpr_inf_past(GPR_CLOCK_MONOTONIC), nullptr);
}

const grpc::ServerContext& Call::context() const { return transport_->context; }

void Call::StartRead() {
  ++transport_->awaited;
  transport_->stream.Read(&transport_->incoming, &transport_->read);
}

void Call::StartWrite(const google::protobuf::Message& message) {
  ++transport_->awaited;
  transport_->stream.Write(Encode(message), &transport_->written);
}

void Call::Close(const grpc::Status& status) {
  transport_->stream.Finish(status, &transport_->closed);
}

void Call::CloseWith(const google::protobuf::Message& last) {
  transport_->stream.WriteAndFinish(Encode(last), {}, grpc::Status::OK, &transport_->closed);
}

Service::Service(std::vector<Method> methods) : methods_(std::move(methods)) {
  for (const Method& method : methods_) {
    AddMethod(new grpc::internal::RpcServiceMethod(
        method.path, grpc::internal::RpcMethod::BIDI_STREAMING, nullptr));
  }
}

void Service::Accept(grpc::ServerCompletionQueue& queue) {
  for (size_t method = 0; method < methods_.size(); ++method) AcceptOne(method, queue);
}

void Service::AcceptOne(size_t method, grpc::ServerCompletionQueue& queue) {
  const std::shared_ptr<Call> call = methods_[method].make();
  call->self_ = call;
  Call::Transport& transport = *call->transport_;
  transport.started.react = [this, method, &queue, call = call.get()](bool ok) {
    // The server is shutting down.
    if (!ok) return;
    AcceptOne(method, queue);
    call->transport_->awaited += 2;
    call->OnStart();
  };
  RequestAsyncBidiStreaming(static_cast<int>(method), &transport.context, &transport.stream, &queue,
                            &queue, &transport.started);
}

}  // namespace mog::service
