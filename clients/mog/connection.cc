#include "clients/mog/connection.h"

#include <google/protobuf/io/coded_stream.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/create_channel_posix.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <sys/socket.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "clients/mog/private_daemon.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::cli {

struct Connection::State {
  std::string server;
  std::unique_ptr<PrivateDaemon> daemon;
  std::shared_ptr<grpc::Channel> channel;
};

namespace {

using google::protobuf::MessageLite;

constexpr std::chrono::milliseconds kSignalCheckInterval{25};
constexpr size_t kMaxPemBytes = 1 << 20;

std::atomic<bool> interrupted = false;

void CatchInterrupts() {
  interrupted = false;
  struct sigaction action = {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::string(policy::Trim(value)) : "";
}

absl::StatusOr<std::string> ReadPem(const char* variable) {
  const std::string path = Variable(variable);
  return path.empty() ? path : policy::ReadFile(path, kMaxPemBytes);
}

absl::StatusOr<std::shared_ptr<grpc::Channel>> Dial(std::string_view server,
                                                    const grpc::ChannelArguments& arguments) {
  constexpr std::string_view kTls = "tls://";
  const std::string address(server.substr(server.starts_with(kTls) ? kTls.size() : 0));
  if (address.starts_with("unix:") || (address == server && Variable("MOG_CA").empty())) {
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  }
  grpc::SslCredentialsOptions tls;
  MOG_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem("MOG_CA"));
  MOG_ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadPem("MOG_CERT"));
  MOG_ASSIGN_OR_RETURN(tls.pem_private_key, ReadPem("MOG_KEY"));
  if (tls.pem_cert_chain.empty() != tls.pem_private_key.empty()) {
    return Invalid("set both MOG_CERT and MOG_KEY, or neither");
  }
  return grpc::CreateCustomChannel(address, grpc::SslCredentials(tls), arguments);
}

// One call, made on raw bytes because generated stubs cannot decode deeply nested values.
class Rpc {
 public:
  Rpc(Connection::State& state, const std::string& method,
      const std::atomic<bool>& stop = interrupted)
      : state_(state), stop_(stop) {
    if (const std::string token = Variable("MOG_TOKEN"); !token.empty() && !state.daemon) {
      context_.AddMetadata("authorization", "Bearer " + token);
    }
    stream_ = grpc::GenericStub(state.channel)
                  .PrepareCall(&context_, "/mog.v1.Runner/" + method, &queue_);
    stream_->StartCall(this);
    open_ = Await();
  }

  ~Rpc() {
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  // A failure shows in Finish.
  void Write(const MessageLite& message) {
    if (open_) {
      stream_->Write(Encode(message), this);
      open_ = Await();
    }
  }

  // `on_interrupt`, if given, is written should the call be told to stop first.
  bool Read(MessageLite& message, const MessageLite* on_interrupt = nullptr) {
    grpc::ByteBuffer buffer;
    stream_->Read(&buffer, this);
    grpc::Slice bytes;
    if (!Await(on_interrupt) || !buffer.DumpToSingleSlice(&bytes).ok()) {
      return false;
    }
    malformed_ = !ParseDeep({reinterpret_cast<const char*>(bytes.begin()), bytes.size()}, message);
    return !malformed_;
  }

  void EndWriting() {
    if (std::exchange(open_, false)) {
      stream_->WritesDone(this);
      Await();
    }
  }

  absl::Status Finish(bool answered) {
    if (malformed_) {
      context_.TryCancel();
    }
    grpc::Status status;
    stream_->Finish(&status, this);
    Await();
    if (answered) {
      return absl::OkStatus();
    }
    return status.ok() || malformed_ ? Failed("the server's answer is not one that mogd gives")
                                     : Explain(status);
  }

 private:
  static grpc::ByteBuffer Encode(const MessageLite& message) {
    const grpc::Slice bytes(message.SerializeAsString());
    return {&bytes, 1};
  }

  bool Await(const MessageLite* on_interrupt = nullptr) {
    for (;;) {
      if (on_interrupt != nullptr && stop_ && std::exchange(open_, false)) {
        stream_->Write(Encode(*on_interrupt), nullptr);
      }
      void* tag = nullptr;
      bool ok = false;
      const auto until = std::chrono::system_clock::now() + kSignalCheckInterval;
      if (queue_.AsyncNext(&tag, &ok, until) == grpc::CompletionQueue::GOT_EVENT && tag == this) {
        return ok;
      }
    }
  }

  absl::Status Explain(const grpc::Status& status) {
    std::string message = status.error_message();
    if (status.error_code() == grpc::UNAVAILABLE) {
      if (const std::string lower = policy::Lower(message);
          !state_.daemon &&
          (lower.find("handshake") != lower.npos || lower.find("peer name") != lower.npos)) {
        return Failed(
            "cannot reach mogd at {} over TLS; set MOG_CA to the authority that signed its "
            "certificate, "
            "use a name that the certificate has, and set MOG_CERT and MOG_KEY if it wants one "
            "from you ({})",
            state_.server, message);
      }
      return state_.daemon
                 ? state_.daemon->ExplainLoss()
                 : Failed(
                       "cannot reach mogd at {}; start it there, or leave out --server and "
                       "MOG_SERVER to use a private one ({})",
                       state_.server, message);
    }
    // gRPC gives no message when a server lacks the method.
    if (status.error_code() == grpc::UNIMPLEMENTED && message.empty()) {
      return Failed(
          "the server at {} does not run scripts; give an address that mogd has in "
          "--listen, not its admin.sock",
          state_.server);
    }
    if (status.error_code() == grpc::UNAUTHENTICATED) {
      message += "; set MOG_TOKEN to a token from `mogctl principal create`";
    }
    return {static_cast<absl::StatusCode>(status.error_code()), message};
  }

  Connection::State& state_;
  const std::atomic<bool>& stop_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  // Whether more may be written.
  bool open_ = false;
  bool malformed_ = false;
};

template <typename Response>
absl::StatusOr<Response> Unary(Connection::State& state, const std::string& method,
                               const MessageLite& request) {
  Rpc rpc(state, method);
  rpc.Write(request);
  rpc.EndWriting();
  Response response;
  MOG_RETURN_IF_ERROR(rpc.Finish(rpc.Read(response)));
  return response;
}

}  // namespace

bool ParseDeep(std::string_view bytes, MessageLite& message) {
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                                               static_cast<int>(bytes.size()));
  // A level of a value is at most three messages: Value, Map and Entry.
  input.SetRecursionLimit(3 * static_cast<int>(policy::MaximumLimits().nesting()) + 16);
  return message.ParseFromCodedStream(&input);
}

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const std::string& server,
                                                             const std::string& config) {
  auto state = std::make_unique<State>(State{.server = server});
  if (server.empty()) {
    MOG_ASSIGN_OR_RETURN(state->daemon, PrivateDaemon::Start(config));
  }
  // Never undone: gRPC's threads take long to stop, and need not before the process ends.
  grpc_init();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (state->daemon) {
    state->channel =
        grpc::CreateCustomInsecureChannelFromFd("mogd", state->daemon->socket(), arguments);
  } else if (const std::string token = Variable("MOG_TOKEN");
             !std::ranges::all_of(token, [](char c) { return c > ' ' && c <= '~'; })) {
    return Invalid("MOG_TOKEN holds a character that no token has");
  } else {
    MOG_ASSIGN_OR_RETURN(state->channel, Dial(server, arguments));
  }
  return std::make_unique<Connection>(std::move(state));
}

Connection::Connection(std::unique_ptr<State> state) : state_(std::move(state)) {}

// The process is about to end, and the last channel would first wait for gRPC's threads to stop.
Connection::~Connection() {
  std::ignore = new std::shared_ptr(std::move(state_->channel));
  if (state_->daemon) {
    shutdown(state_->daemon->socket(), SHUT_RDWR);
  }
}

absl::StatusOr<v1::CheckResponse> Connection::Check(const v1::CheckRequest& request) {
  return Unary<v1::CheckResponse>(*state_, "Check", request);
}

absl::StatusOr<v1::DescribeResponse> Connection::Describe(const v1::DescribeRequest& request) {
  return Unary<v1::DescribeResponse>(*state_, "Describe", request);
}

absl::StatusOr<v1::ReplayResponse> Connection::Replay(const v1::ReplayRequest& request) {
  return Unary<v1::ReplayResponse>(*state_, "Replay", request);
}

absl::StatusOr<v1::RunResult> Connection::Execute(v1::RunRequest request, const OnEvent& on_event,
                                                  const std::atomic<bool>* cancelled) {
  Rpc rpc(*state_, "Execute", cancelled != nullptr ? *cancelled : interrupted);
  if (cancelled == nullptr) {
    CatchInterrupts();
  }
  v1::ExecuteRequest start;
  *start.mutable_start() = std::move(request);
  rpc.Write(start);
  v1::ExecuteRequest cancel;
  cancel.mutable_cancel();
  v1::ExecuteResponse event;
  while (rpc.Read(event, &cancel) && !event.has_result()) {
    if (const std::optional<v1::ExecuteRequest> answer = on_event(event)) {
      rpc.Write(*answer);
    }
  }
  rpc.EndWriting();
  MOG_RETURN_IF_ERROR(rpc.Finish(event.has_result()));
  return std::move(*event.mutable_result());
}

}  // namespace mog::cli
