#include "daemon/providers/http/resolver.h"

#include <netdb.h>

namespace mog::providers::http {
namespace {

std::vector<policy::Address> AddressesOf(const addrinfo* list) {
  std::vector<policy::Address> addresses;
  for (; list != nullptr; list = list->ai_next) {
    char text[INET6_ADDRSTRLEN] = "";
    uv_ip_name(list->ai_addr, text, sizeof text);
    if (const auto address = policy::Address::Parse(text)) {
      addresses.push_back(*address);
    }
  }
  return addresses;
}

// A lookup that has begun cannot be stopped, so libuv's request may outlive its owner.
class Lookup final : public Pending {
 public:
  Lookup(uv_loop_t* loop, const std::string& host, std::function<void(Addresses)> done)
      : host_(host), done_(std::move(done)), request_(new uv_getaddrinfo_t{.data = this}) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    // libuv refuses only a name that is too long or not ASCII, as the URL parser already has.
    if (uv_getaddrinfo(loop, request_, OnResolved, host.c_str(), nullptr, &hints) != 0) {
      delete std::exchange(request_, nullptr);
    }
  }

  ~Lookup() override {
    if (request_ != nullptr) {
      request_->data = nullptr;
      uv_cancel(reinterpret_cast<uv_req_t*>(request_));
    }
  }

 private:
  static void OnResolved(uv_getaddrinfo_t* request, int status, addrinfo* list) {
    std::vector<policy::Address> addresses = AddressesOf(list);
    uv_freeaddrinfo(list);
    auto* self = static_cast<Lookup*>(request->data);
    delete request;
    if (self == nullptr) {
      return;
    }
    self->request_ = nullptr;
    const auto done = std::move(self->done_);
    if (addresses.empty()) {
      done(Failed("cannot resolve {}: {}", self->host_,
                  uv_strerror(status != 0 ? status : UV_EAI_NODATA)));
    } else {
      done(std::move(addresses));
    }
  }

  std::string host_;
  std::function<void(Addresses)> done_;
  uv_getaddrinfo_t* request_;
};

}  // namespace

Resolver SystemResolver(uv_loop_t* loop) {
  return [loop](const std::string& host, std::function<void(Addresses)> done) {
    return std::make_unique<Lookup>(loop, host, std::move(done));
  };
}

}  // namespace mog::providers::http
