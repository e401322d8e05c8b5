// The one path for every URL that a script chooses, redirects included: parse, decide on the name,
// resolve, decide on the address, and connect to that very address.

#include "daemon/providers/http/http.h"

#include <algorithm>

#include "daemon/providers/compute.h"
#include "daemon/providers/held.h"
#include "daemon/providers/http/message.h"
#include "daemon/providers/http/response.h"
#include "daemon/providers/http/url.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

using http::Headers;
using http::IsNamed;
using http::Message;
using http::Url;
using std::chrono::milliseconds;

// How long one address may take to connect while another is left to try.
constexpr milliseconds kAttemptTimeout{4000};

struct Egress {
  Egress(Loop& loop, const config::Http& config, http::Resolver resolver)
      : loop(loop), config(config), resolver(std::move(resolver)), client(loop.get(), config) {}

  Loop& loop;
  const config::Http& config;
  http::Resolver resolver;
  http::Client client;
};

policy::Target TargetOf(const std::string& method, const Url& url) {
  return {.capability = "http",
          .name = url.host,
          .method = method,
          .port = url.port,
          .path = url.path,
          .address = url.address};
}

class Exchange final : public Operation {
 public:
  Exchange(Egress& egress, Run& run, Call& call, Url url, Message message, Holdings& holdings)
      : Operation(TargetOf(message.method, url)),
        egress_(egress),
        run_(run),
        call_(call),
        url_(std::move(url)),
        message_(std::move(message)),
        held_(run, holdings),
        timeout_(std::min<int64_t>(policy::IsPresent(call.Argument("timeout_ms"))
                                       ? call.Argument("timeout_ms").int_value()
                                       : egress.config.timeout_ms,
                                   run.limits().wall_ms() * 2)),
        timer_(egress.loop.get(),
               [this] { Fail(Failed("timed out after {} ms", timeout_.count())); }) {}

  void Start() override {
    timer_.Start(timeout_);
    Resolve();
  }

 private:
  void Fail(const absl::Status& status) {
    call_.Finish(Within(policy::Excerpt(TargetOf(message_.method, url_).ToString()), status));
  }

  bool IsRepeatable() const { return message_.method != "POST" && message_.method != "PATCH"; }

  void Resolve() {
    if (url_.address) {
      addresses_.clear();
      Send(*url_.address);
      return;
    }
    step_ = egress_.resolver(url_.host, [this](http::Addresses addresses) {
      if (!addresses.ok()) {
        Fail(addresses.status());
        return;
      }
      addresses_.assign(addresses->rbegin(), addresses->rend());
      TryNextAddress();
    });
  }

  void TryNextAddress() {
    policy::Target target = TargetOf(message_.method, url_);
    target.address = addresses_.back();
    addresses_.pop_back();
    call_.Authorize(target, [this, address = *target.address] { Send(address); });
  }

  void Send(const policy::Address& address) {
    http::Request request{
        .method = message_.method,
        .url = url_.text,
        .headers = message_.headers,
        .body = message_.body,
        .repeatable = IsRepeatable(),
        .connect_timeout = addresses_.empty() ? milliseconds(0) : kAttemptTimeout,
        .address = address,
        .on_data = [this](http::Response& so_far, size_t) { return held_.Set(so_far.body.size()); },
        .on_sending =
            [this] {
              if (!IsRepeatable()) {
                call_.aftermath = kOutcomeUnknown;
              }
            },
    };
    AddCredentials(address, request.headers);
    step_ = egress_.client.Fetch(std::move(request),
                                 [this](http::Fetched fetched) { Receive(std::move(fetched)); });
  }

  void AddCredentials(const policy::Address& address, Headers& headers) const {
    policy::Target target = TargetOf(message_.method, url_);
    target.address.reset();
    for (const config::HttpCredential& credential : egress_.config.credentials) {
      if (!left_origin_ && credential.scope.Covers(target, policy::Effect::kAllow) &&
          (url_.secure || address.IsLoopback() || credential.plaintext)) {
        const std::string name = policy::Lower(credential.header);
        std::erase_if(headers, [&](const auto& header) { return IsNamed(header, {name}); });
        headers.emplace_back(credential.header, credential.value);
      }
    }
  }

  void Receive(http::Fetched fetched) {
    if (absl::IsFailedPrecondition(fetched.status()) && !addresses_.empty()) {
      TryNextAddress();
    } else if (!fetched.ok()) {
      Fail(fetched.status());
    } else if (const int status = fetched->status;
               ((status >= 301 && status <= 303) || status == 307 || status == 308) &&
               !fetched->Header("location").empty()) {
      Redirect(status, fetched->Header("location"));
    } else {
      const size_t size = fetched->body.size();
      step_ = Compute(
          egress_.loop, size,
          [response = *std::move(fetched),
           binary = call_.Argument("binary").bool_value()]() mutable {
            return http::ValueOf(std::move(response), binary);
          },
          [this](Reply reply) { Finish(*std::move(reply)); });
    }
  }

  void Finish(v1::Value response) {
    if (const v1::Value notice = policy::Take(response, "notice"); notice.has_string_value()) {
      run_.Warn("not-text",
                fmt::format("the response to {} {}; `binary: true` asks for the exact bytes",
                            policy::Excerpt(target().ToString()), notice.string_value()));
    }
    call_.Finish(std::move(response));
  }

  void Redirect(int status, std::string_view location) {
    if (!IsRepeatable()) {
      // Only 307 and 308 say that the request belongs elsewhere.
      call_.aftermath =
          status >= 307
              ? ""
              : fmt::format("the {} itself was answered with {}, and may have taken effect",
                            message_.method, status);
    }
    absl::StatusOr<Url> next = Url::Parse(location, &url_);
    if (++redirects_ > egress_.config.max_redirects) {
      next = Failed("more than {} redirects", egress_.config.max_redirects);
    }
    if (!next.ok()) {
      Fail(next.status());
      return;
    }
    if (status == 303 ? message_.method != "HEAD" : status < 303 && message_.method == "POST") {
      message_.method = "GET";
      message_.body.reset();
      std::erase_if(message_.headers, [](const auto& h) { return IsNamed(h, {"content-type"}); });
    }
    // Any header may be a credential, so only those known not to be one go to another origin.
    if (!next->SameOrigin(url_)) {
      left_origin_ = true;
      std::erase_if(message_.headers, [](const auto& header) {
        return !IsNamed(header,
                        {"accept", "accept-language", "content-type", "range", "user-agent"});
      });
    }
    url_ = *std::move(next);
    call_.Authorize(TargetOf(message_.method, url_), [this] { Resolve(); });
  }

  Egress& egress_;
  Run& run_;
  Call& call_;
  Url url_;
  Message message_;
  Held held_;
  milliseconds timeout_;
  Timer timer_;
  // Those not tried yet, the next one last.
  std::vector<policy::Address> addresses_;
  uint64_t redirects_ = 0;
  bool left_origin_ = false;
  std::unique_ptr<Pending> step_;
};

class HttpSession final : public Session {
 public:
  HttpSession(Egress& egress, Run& run) : egress_(egress), run_(run) {}

  Prepared Prepare(Call& call) override {
    MOG_ASSIGN_OR_RETURN(Url url, Url::Parse(call.Argument("url").string_value()));
    for (const v1::Map::Entry& entry : call.Argument("params").map_value().entries()) {
      url.AddParameter(entry.key().string_value(), entry.value().string_value());
    }
    MOG_ASSIGN_OR_RETURN(Message message, http::MessageFor(run_, call));
    if (const v1::Value& timeout = call.Argument("timeout_ms");
        policy::IsPresent(timeout) && timeout.int_value() <= 0) {
      return Invalid("timeout_ms must be above 0");
    }
    return std::make_unique<Exchange>(egress_, run_, call, std::move(url), std::move(message),
                                      holdings_);
  }

 private:
  Egress& egress_;
  Run& run_;
  Holdings holdings_;
};

}  // namespace

std::shared_ptr<Provider> MakeHttp(Loop& loop, const config::Http& config,
                                   http::Resolver resolver) {
  return std::make_shared<ProviderOf<Egress, HttpSession>>(loop, config, std::move(resolver));
}

}  // namespace mog::providers
