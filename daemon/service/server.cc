#include "daemon/service/server.h"

#include <absl/synchronization/mutex.h>
#include <fcntl.h>
#include <google/protobuf/stubs/logging.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_posix.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "daemon/log/log.h"
#include "policy/state_dir.h"

namespace mog::service {
namespace {

// A result that is still on its way gets this long.
constexpr std::chrono::milliseconds kShutdownGrace{500};
constexpr int kKeepaliveMilliseconds = 30'000;
constexpr int kMaxStreamsPerConnection = 4096;
constexpr unsigned kCoresPerPoller = 4;
constexpr unsigned kMaxPollers = 8;

// gRPC would take the place of a live socket, and give no reason for any other failure.
absl::Status CheckVacant(const std::string& path) {
  const int error = policy::ProbeSocket(path);
  if (error == 0) return Failed("another program is listening on {}", path);
  struct stat status{};
  if (lstat(path.c_str(), &status) == 0 && !S_ISSOCK(status.st_mode)) {
    return Failed("cannot listen on {}: it exists, and is not a socket", path);
  }
  const size_t slash = path.rfind('/');
  const std::string folder = slash == path.npos ? "." : path.substr(0, slash + 1);
  if (access(folder.c_str(), W_OK | X_OK) == 0) return absl::OkStatus();
  return Failed("cannot listen on {}: {}: {}", path, folder, strerror(errno));
}

void Configure(grpc::ServerBuilder& builder, const Server::Options& options) {
  builder.SetMaxReceiveMessageSize(static_cast<int>(options.max_request_bytes));
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(
      std::max(options.receive_quota_bytes, 4 * options.max_request_bytes)));
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kMaxStreamsPerConnection);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // So that the runs of a client whose machine has vanished are ended.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
}

}  // namespace

Server::Server() = default;

Server::~Server() {
  // Shutting down needs the pollers, and the last events that they take need the server.
  if (server_) Shutdown();
  for (const auto& queue : queues_) {
    if (pollers_.empty()) {
      queue->Shutdown();
    } else {
      Call::StopPolling(*queue);
    }
  }
  pollers_.clear();
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(std::unique_ptr<Service> service,
                                                      const Options& options) {
  std::unique_ptr<Server> server(new Server);
  Service& calls = *service;
  server->service_ = std::move(service);
  grpc::ServerBuilder builder;
  builder.RegisterService(&server->health_.service());
  const unsigned pollers =
      std::clamp(std::thread::hardware_concurrency() / kCoresPerPoller, 1U, kMaxPollers);
  while (server->queues_.size() < pollers) server->queues_.push_back(builder.AddCompletionQueue());
  MOG_RETURN_IF_ERROR(server->Listen(builder, options));
  for (const auto& queue : server->queues_) {
    calls.Accept(*queue);
    server->health_.service().Accept(*queue);
    server->pollers_.emplace_back(Call::Poll, std::ref(*queue));
  }
  if (options.connection >= 0) {
    fcntl(options.connection, F_SETFL, O_NONBLOCK);
    grpc::AddInsecureChannelFromFd(server->server_.get(), options.connection);
  }
  return server;
}

absl::StatusOr<std::unique_ptr<Server>> Server::StartBlocking(
    std::unique_ptr<grpc::Service> service, const std::string& path) {
  std::unique_ptr<Server> server(new Server);
  server->service_ = std::move(service);
  grpc::ServerBuilder builder;
  // No call ever reaches this queue. Given one, the server's own threads leave the sockets alone;
  // otherwise they would take turns with the pollers, and each turn costs a request a wake-up.
  server->queues_.push_back(builder.AddCompletionQueue());
  MOG_RETURN_IF_ERROR(server->Listen(
      builder, {.listeners = {{"unix:" + path, path, grpc::InsecureServerCredentials()}}}));
  return server;
}

absl::Status Server::Listen(grpc::ServerBuilder& builder, const Options& options) {
  Configure(builder, options);
  builder.RegisterService(service_.get());
  std::vector<int> ports(options.listeners.size());
  for (size_t i = 0; i < ports.size(); ++i) {
    const Listener& listener = options.listeners[i];
    if (!listener.socket_path.empty()) MOG_RETURN_IF_ERROR(CheckVacant(listener.socket_path));
    builder.AddListeningPort(listener.address, listener.credentials, &ports[i]);
  }

  // A socket has its mode from the moment that it exists.
  const mode_t old_mask = umask(~options.socket_mode & 0777);
  server_ = builder.BuildAndStart();
  umask(old_mask);
  for (size_t i = 0; i < ports.size(); ++i) {
    const Listener& listener = options.listeners[i];
    if (ports[i] == 0) {
      return Failed("cannot listen on {}: it is in use, or not this machine's", listener.address);
    }
    const std::string host = listener.address.substr(0, listener.address.rfind(':'));
    addresses_.push_back(listener.socket_path.empty()
                             ? fmt::format("{}{}:{}", listener.tls ? "tls://" : "", host, ports[i])
                             : listener.address);
  }
  return server_ ? absl::OkStatus() : Failed("cannot start the gRPC server");
}

void Server::Shutdown() { server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace); }

void StartLibraries() {
  // The default on Linux, on which StartBlocking relies: one epoll set holds every socket.
  setenv("GRPC_POLL_STRATEGY", "epoll1", /*replace=*/1);
  // Debian leaves this debugging aid on, and it puts every gRPC lock behind one of its own.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc_init();
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  gpr_set_log_function([](gpr_log_func_args* entry) { log::Warn("gRPC: {}", entry->message); });
  // It complains of every malformed message, which its sender hears of anyway.
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel level, const char*, int,
                                     const std::string& message) {
    log::Write(level == google::protobuf::LOGLEVEL_FATAL ? log::Level::kError : log::Level::kDebug,
               message);
  });
}

}  // namespace mog::service
