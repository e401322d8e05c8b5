// What the calls of Runner's methods share.

#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/status.h>

#include <memory>

#include "daemon/run/engine.h"
#include "daemon/wire/decode.h"

namespace mog::durable {
class Dispatcher;
}

namespace mog::service {

// Any thread may use all of it but `engine` and `durable`, which are for the loop's.
struct Backend {
  Loop& loop;
  access::Principals& principals;
  run::Engine& engine;
  wire::Bounds bounds;
  // Null in a private daemon.
  durable::Dispatcher* durable;
};

absl::StatusOr<run::Engine::Caller> Authenticate(const Backend& backend,
                                                 const grpc::ServerContext& context);

// Fills an empty `traceparent` field from the call's header, and clears one that is malformed.
void TakeTraceparent(const grpc::ServerContext& context, std::string& field);

absl::Status Decode(const wire::Bounds& bounds, const grpc::ByteBuffer& bytes,
                    google::protobuf::Message& request);

grpc::Status ToGrpc(const absl::Status& status);

inline constexpr char kClientLeft[] = "the client cancelled the call or went away";

}  // namespace mog::service
