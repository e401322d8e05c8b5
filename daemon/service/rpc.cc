#include "daemon/service/rpc.h"

#include <grpc/grpc_security_constants.h>

#include "daemon/log/trace.h"
#include "daemon/metrics/metrics.h"
#include "policy/text.h"

namespace mog::service {
namespace {

// Clients drop a status whose message, percent-encoded, passes 8 KB.
constexpr size_t kMaxStatusBytes = 2000;

std::string ToString(grpc::string_ref text) { return {text.data(), text.size()}; }

}  // namespace

absl::StatusOr<run::Engine::Caller> Authenticate(const Backend& backend,
                                                 const grpc::ServerContext& context) {
  access::Credentials credentials{.peer = [&] { return context.peer(); }};
  const auto& metadata = context.client_metadata();
  if (const auto header = metadata.find("authorization"); header != metadata.end()) {
    credentials.authorization = ToString(header->second);
  } else if (const auto tls = context.auth_context(); tls && tls->IsPeerAuthenticated()) {
    for (const char* property : {GRPC_X509_CN_PROPERTY_NAME, GRPC_X509_SAN_PROPERTY_NAME}) {
      for (const grpc::string_ref& name : tls->FindPropertyValues(property)) {
        credentials.certificate_names.push_back(ToString(name));
      }
    }
  }
  auto caller = backend.principals.Authenticate(credentials);
  if (!caller.ok()) metrics::CountRefusal(caller.status().code());
  return caller;
}

void TakeTraceparent(const grpc::ServerContext& context, std::string& field) {
  const auto& metadata = context.client_metadata();
  if (const auto header = metadata.find("traceparent"); field.empty() && header != metadata.end()) {
    field = ToString(header->second);
  }
  if (log::TraceId(field).empty()) field.clear();
}

absl::Status Decode(const wire::Bounds& bounds, const grpc::ByteBuffer& bytes,
                    google::protobuf::Message& request) {
  grpc::Slice whole;
  if (!bytes.TrySingleSlice(&whole).ok() && !bytes.DumpToSingleSlice(&whole).ok()) {
    return Invalid("the request has no message");
  }
  const std::string_view text(reinterpret_cast<const char*>(whole.begin()), whole.size());
  switch (wire::Decode(text, bounds, request)) {
    case wire::Decoded::kOk:
      return absl::OkStatus();
    case wire::Decoded::kTooDeep:
      return Invalid("a value exceeds the nesting limit of {}", bounds.nesting);
    case wire::Decoded::kTooLarge:
      return Invalid("the request has too many parts for the call_bytes limit");
    case wire::Decoded::kMalformed:
      break;
  }
  return Invalid("the request is not a valid {}; note that strings must be UTF-8",
                 request.GetTypeName());
}

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()),
          policy::Excerpt(MessageOf(status), kMaxStatusBytes)};
}

}  // namespace mog::service
