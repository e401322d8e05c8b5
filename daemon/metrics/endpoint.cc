#include "daemon/metrics/endpoint.h"

#include <netdb.h>
#include <sys/socket.h>

#include <cstring>
#include <optional>

#include "policy/text.h"

namespace mog::metrics {
namespace {

// One more takes the place of the oldest, so idle connections cannot keep a probe out.
constexpr size_t kMaxVisits = 32;
constexpr size_t kMaxRequestBytes = 16 << 10;
constexpr std::chrono::milliseconds kPause{100};

std::string Response(std::string_view status, std::string_view body, bool with_body = true) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
      "Content-Length: {}\r\nConnection: close\r\n\r\n{}",
      status, body.size(), with_body ? body : "");
}

}  // namespace

struct Endpoint::Visit {
  explicit Visit(Fd accepted) : socket(std::move(accepted)) {}

  Fd socket;
  std::optional<Watch> watch;
  std::string request;
  std::string unsent;
};

absl::StatusOr<std::unique_ptr<Endpoint>> Endpoint::Listen(uv_loop_t* loop,
                                                           const std::string& address,
                                                           Pages pages) {
  const size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), address.c_str() + (colon + 1), &hints, &found)) {
    return Failed("cannot serve metrics on {}: {}", address, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> place(found, freeaddrinfo);
  Fd listener(socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int yes = 1;
  if (setsockopt(listener.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
      bind(listener.get(), place->ai_addr, place->ai_addrlen) != 0 ||
      listen(listener.get(), SOMAXCONN) != 0) {
    return Failed("cannot serve metrics on {}: {}", address, strerror(errno));
  }
  return std::make_unique<Endpoint>(loop, std::move(listener), std::move(pages));
}

Endpoint::Endpoint(uv_loop_t* loop, Fd socket, Pages pages)
    : loop_(loop),
      socket_(std::move(socket)),
      pages_(std::move(pages)),
      watch_(loop, socket_.get(), [this](int) { Accept(); }),
      pause_(loop, [this] { watch_.WaitFor(UV_READABLE); }) {
  watch_.WaitFor(UV_READABLE);
}

Endpoint::~Endpoint() = default;

uint16_t Endpoint::port() const {
  // Both families keep the port in the same place.
  sockaddr_in6 address{};
  socklen_t size = sizeof address;
  getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

void Endpoint::Accept() {
  Fd accepted(accept4(socket_.get(), nullptr, nullptr, SOCK_CLOEXEC));
  if (!accepted) {
    // Without a free descriptor, the listener would stay readable and the loop would spin.
    watch_.WaitFor(0);
    return pause_.Start(kPause);
  }
  if (visits_.size() == kMaxVisits) visits_.pop_front();
  const auto visit = visits_.emplace(visits_.end(), std::move(accepted));
  visit->watch.emplace(loop_, visit->socket.get(), [this, visit](int) {
    if (!Advance(*visit)) visits_.erase(visit);
  });
  visit->watch->WaitFor(UV_READABLE);
}

bool Endpoint::Advance(Visit& visit) {
  if (visit.unsent.empty()) {
    char buffer[4096];
    const ssize_t size = read(visit.socket.get(), buffer, sizeof buffer);
    if (size <= 0) return size < 0 && errno == EAGAIN;
    visit.request.append(buffer, size);
    if (visit.request.ends_with("\n\n") || visit.request.find("\r\n\r\n") != std::string::npos) {
      visit.unsent = Answer(visit.request);
    } else if (visit.request.size() > kMaxRequestBytes) {
      visit.unsent = Response("431 Request Header Fields Too Large", "");
    } else {
      return true;
    }
    visit.watch->WaitFor(UV_WRITABLE);
  }
  const ssize_t sent =
      send(visit.socket.get(), visit.unsent.data(), visit.unsent.size(), MSG_NOSIGNAL);
  if (sent < 0) return errno == EAGAIN;
  visit.unsent.erase(0, sent);
  return !visit.unsent.empty();
}

std::string Endpoint::Answer(std::string_view request) const {
  const auto words = policy::Split(request.substr(0, request.find_first_of("\r\n")), ' ');
  if (words.size() != 3) return Response("400 Bad Request", "");
  const bool is_get = words[0] == "GET";
  if (!is_get && words[0] != "HEAD") return Response("501 Not Implemented", "use GET\n");
  const absl::StatusOr<std::string> page = pages_(words[1].substr(0, words[1].find('?')));
  if (page.ok()) return Response("200 OK", *page, is_get);
  return Response(absl::IsNotFound(page.status()) ? "404 Not Found" : "503 Service Unavailable",
                  fmt::format("{}\n", MessageOf(page.status())), is_get);
}

}  // namespace mog::metrics
