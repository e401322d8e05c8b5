#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>
#include <string_view>

#include "daemon/loop/fd.h"
#include "daemon/loop/loop.h"
#include "policy/status.h"

namespace mog::metrics {

// Just enough HTTP for a scraper and for probes: one GET or HEAD a connection. It runs on the loop,
// so an answer also shows that the loop turns. Debian has prometheus-cpp and its web server only as
// shared libraries, which every `mog run` would wait to load.
class Endpoint {
 public:
  // NOT_FOUND is answered with 404, and any other failure with 503.
  using Pages = std::function<absl::StatusOr<std::string>(std::string_view path)>;

  // `address` is HOST:PORT.
  static absl::StatusOr<std::unique_ptr<Endpoint>> Listen(uv_loop_t* loop,
                                                          const std::string& address, Pages pages);
  Endpoint(uv_loop_t* loop, Fd socket, Pages pages);
  ~Endpoint();

  // The one that was really bound.
  uint16_t port() const;

 private:
  struct Visit;

  void Accept();
  // False once the visit is over.
  bool Advance(Visit& visit);
  std::string Answer(std::string_view request) const;

  uv_loop_t* loop_;
  Fd socket_;
  Pages pages_;
  Watch watch_;
  Timer pause_;
  // Oldest first.
  std::list<Visit> visits_;
};

}  // namespace mog::metrics
