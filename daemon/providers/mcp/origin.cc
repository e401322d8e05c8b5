#include "daemon/providers/mcp/origin.h"

#include "daemon/providers/http/charset.h"
#include "daemon/providers/http/url.h"
#include "policy/text.h"

namespace mog::providers::mcp {
namespace {

constexpr size_t kMaxErrorBytes = 64 << 10;

}  // namespace

class Origin::Hops final : public Pending {
 public:
  Hops(Origin& origin, http::Request request, std::function<void(http::Fetched)> done)
      : origin_(origin), request_(std::move(request)), done_(std::move(done)) {
    Send();
  }

 private:
  void Send() {
    step_ = origin_.client_.Fetch(request_,
                                  [this](http::Fetched fetched) { Receive(std::move(fetched)); });
  }

  void Receive(http::Fetched fetched) {
    const int status = fetched.ok() && !fetched->Header("location").empty() ? fetched->status : 0;
    if (status == 307 || status == 308 || (request_.method == "GET" && status / 100 == 3)) {
      absl::StatusOr<std::string> next = origin_.Locate(fetched->Header("location"), request_.url);
      if (next.ok() && ++hops_ <= origin_.http_.max_redirects) {
        request_.url = *std::move(next);
        Send();
        return;
      }
      fetched = absl::PermissionDeniedError(next.ok() ? "the server redirects without end"
                                                      : next.status().message());
    }
    std::exchange(done_, nullptr)(std::move(fetched));
  }

  Origin& origin_;
  http::Request request_;
  std::function<void(http::Fetched)> done_;
  uint64_t hops_ = 0;
  std::unique_ptr<Pending> step_;
};

Origin::Origin(Loop& loop, const config::Config& config, const config::McpServer& server)
    : http_(config.providers.http),
      url_(server.url),
      headers_(server.headers.begin(), server.headers.end()),
      max_bytes_(config.ceilings.call_bytes()),
      client_(loop.get(), http_) {}

std::unique_ptr<Pending> Origin::Fetch(http::Request request,
                                       std::function<void(http::Fetched)> done) {
  request.url = request.url.empty() ? url_ : request.url;
  request.headers.insert(request.headers.begin(), headers_.begin(), headers_.end());
  if (request.body) {
    request.headers.emplace_back("Content-Type", "application/json");
  }
  if (!request.on_data) {
    request.on_data = [this](http::Response& so_far, size_t) {
      return CheckSize(so_far.body.size());
    };
  }
  return std::make_unique<Hops>(*this, std::move(request), std::move(done));
}

absl::StatusOr<std::string> Origin::Locate(std::string_view reference,
                                           const std::string& base) const {
  MOG_ASSIGN_OR_RETURN(const http::Url from, http::Url::Parse(base.empty() ? url_ : base));
  MOG_ASSIGN_OR_RETURN(const http::Url to, http::Url::Parse(reference, &from));
  const bool is_upgrade = to.secure && to.host == from.host && from.port == 80 && to.port == 443;
  if (!to.SameOrigin(from) && !is_upgrade) {
    return Failed(
        "the server points to {}, which is another origin; if that is meant, configure it as the "
        "url",
        policy::Excerpt(to.text));
  }
  return to.text;
}

absl::Status Origin::CheckSize(size_t bytes) const {
  return bytes <= max_bytes_
             ? absl::OkStatus()
             : absl::ResourceExhaustedError(
                   "the server sent a message larger than the ceiling for call_bytes");
}

bool IsEventStream(const http::Response& response) {
  return response.status == 200 &&
         http::MediaTypeOf(response.Header("content-type")) == "text/event-stream";
}

absl::Status Explain(const http::Fetched& fetched) {
  if (!fetched.ok()) {
    const absl::Status& why = fetched.status();
    return absl::IsFailedPrecondition(why) || absl::IsPermissionDenied(why)
               ? why
               : absl::AbortedError(why.message());
  }
  const int status = fetched->status;
  if (status / 100 == 2) {
    return absl::AbortedError("the server's response holds no answer");
  }
  const auto code = status >= 500 ? absl::StatusCode::kAborted
                    : status == 400 || status == 404 || status == 405
                        ? absl::StatusCode::kUnimplemented
                        : absl::StatusCode::kUnavailable;
  return {code, fmt::format("HTTP {}: {}", status,
                            policy::Excerpt(policy::Trim(fetched->body), kMaxErrorBytes))};
}

}  // namespace mog::providers::mcp
