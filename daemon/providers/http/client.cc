#include "daemon/providers/http/client.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "daemon/libraries/curl.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/http/authorities.h"
#include "policy/text.h"

namespace mog::providers::http {
namespace {

constexpr size_t kMaxHeaderBytes = 256 << 10;
constexpr size_t kMaxHeaders = 500;

using StringList = std::unique_ptr<curl_slist, decltype(&::curl_slist_free_all)>;

void Append(StringList& list, const std::string& text) {
  list.reset(curl_slist_append(list.release(), text.c_str()));
}

}  // namespace

class Client::Transfer final : public Pending {
 public:
  Transfer(CURLM* multi, const config::Http& config, const Authorities& authorities,
           Request request, std::function<void(Fetched)> done)
      : multi_(multi), request_(std::move(request)), done_(std::move(done)) {
    Set(CURLOPT_PRIVATE, this);
    Set(CURLOPT_ERRORBUFFER, error_);
    Set(CURLOPT_NOSIGNAL, 1L);
    Set(CURLOPT_HEADERFUNCTION, &OnHeader);
    Set(CURLOPT_HEADERDATA, this);
    Set(CURLOPT_WRITEFUNCTION, &OnData);
    Set(CURLOPT_WRITEDATA, this);
    Set(CURLOPT_PREREQFUNCTION, &OnSending);
    Set(CURLOPT_PREREQDATA, this);
    SetRoute(config);
    Trust(authorities);
    SetMessage();
    curl_multi_add_handle(multi_, easy_);
  }

  ~Transfer() override {
    curl_multi_remove_handle(multi_, easy_);
    curl_easy_cleanup(easy_);
  }

  void Complete(CURLcode code) {
    curl_multi_remove_handle(multi_, easy_);
    const auto done = std::move(done_);
    if (!refusal_.ok()) {
      done(refusal_);
    } else if (code != CURLE_OK) {
      done(Explain(code));
    } else if (!has_head_) {
      done(Failed("the connection closed within the response's headers"));
    } else {
      done(std::move(response_));
    }
  }

 private:
  template <typename T>
  void Set(CURLoption option, T value) {
    curl_easy_setopt(easy_, option, value);
  }

  void SetRoute(const config::Http& config) {
    Set(CURLOPT_URL, request_.url.c_str());
    Set(CURLOPT_PROTOCOLS_STR, "http,https");
    // The path was normalised when it was checked, and must not change again.
    Set(CURLOPT_PATH_AS_IS, 1L);
    Set(CURLOPT_TIMEOUT_MS, static_cast<long>(request_.timeout.count()));
    Set(CURLOPT_CONNECTTIMEOUT_MS, static_cast<long>(request_.connect_timeout.count()));
    // Setting both, even to nothing, makes libcurl ignore the proxy variables.
    Set(CURLOPT_PROXY, config.proxy.c_str());
    Set(CURLOPT_NOPROXY, request_.address ? "" : "localhost,127.0.0.1,::1");
    Set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    if (!config.proxy_login.empty()) {
      Set(CURLOPT_PROXYUSERPWD, config.proxy_login.c_str());
    }
    // Unlike CURLOPT_RESOLVE this is part of a connection's identity, so a kept connection to
    // another address is never reused.
    if (request_.address) {
      Append(connect_to_, "::" + request_.address->ToHost() + ":");
      Set(CURLOPT_CONNECT_TO, connect_to_.get());
    }
  }

  void Trust(const Authorities& authorities) {
    const auto or_null = [](const std::string& path) {
      return path.empty() ? nullptr : path.c_str();
    };
    for (const CURLoption option : {CURLOPT_CAINFO, CURLOPT_PROXY_CAINFO}) {
      Set(option, or_null(authorities.file));
    }
    for (const CURLoption option : {CURLOPT_CAPATH, CURLOPT_PROXY_CAPATH}) {
      Set(option, or_null(authorities.folder));
    }
    trusts_nobody_ = authorities == Authorities();
  }

  void SetMessage() {
    Set(CURLOPT_USERAGENT, "mogd");
    Set(CURLOPT_ACCEPT_ENCODING, "");
    Set(CURLOPT_CUSTOMREQUEST, request_.method.c_str());
    Set(CURLOPT_NOBODY, request_.method == "HEAD" ? 1L : 0L);
    if (request_.body) {
      Set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request_.body->size()));
      Set(CURLOPT_POSTFIELDS, request_.body->data());
    }
    for (const auto& [name, value] : request_.headers) {
      Append(headers_, value.empty() ? name + ";" : name + ": " + value);
    }
    // These turn off what libcurl would add by itself.
    Append(headers_, "Expect:");
    Append(headers_, "Content-Type:");
    Set(CURLOPT_HTTPHEADER, headers_.get());
  }

  absl::Status Explain(CURLcode code) const {
    const std::string why = policy::Excerpt(error_[0] != '\0' ? error_ : curl_easy_strerror(code));
    if (code == CURLE_PEER_FAILED_VERIFICATION && trusts_nobody_) {
      return absl::FailedPreconditionError(kNoAuthorities);
    }
    if (!sent_) {
      return absl::FailedPreconditionError(why);
    }
    // These come from libcurl's attempt to send it again.
    if (code == CURLE_ABORTED_BY_CALLBACK || code == CURLE_COULDNT_CONNECT) {
      return Failed("the connection closed with no response");
    }
    return code == CURLE_OPERATION_TIMEDOUT ? absl::DeadlineExceededError(why)
                                            : absl::UnavailableError(why);
  }

  // libcurl takes a kept connection that closes in silence for one that had gone stale, and would
  // send even a POST again. The server may have acted on it.
  static int OnSending(Transfer* self, char*, char*, int, int) {
    if (std::exchange(self->sent_, true) && !self->request_.repeatable) {
      return CURL_PREREQFUNC_ABORT;
    }
    if (self->request_.on_sending) {
      self->request_.on_sending();
    }
    return CURL_PREREQFUNC_OK;
  }

  static size_t OnHeader(char* data, size_t, size_t size, Transfer* self) {
    self->header_bytes_ += size;
    if (self->header_bytes_ > kMaxHeaderBytes || self->response_.headers.size() > kMaxHeaders) {
      self->refusal_ = Failed("the response has more than {} headers or {} bytes of them",
                              kMaxHeaders, kMaxHeaderBytes);
      return 0;
    }
    self->AddHeader({data, size});
    return size;
  }

  void AddHeader(std::string_view line) {
    const size_t colon = line.find(':');
    if (line.starts_with("HTTP/")) {
      long status = 0;
      curl_easy_getinfo(easy_, CURLINFO_RESPONSE_CODE, &status);
      response_ = {.status = static_cast<int>(status)};
    } else if (colon != line.npos) {
      response_.headers.emplace_back(policy::Lower(policy::Trim(line.substr(0, colon))),
                                     policy::Trim(line.substr(colon + 1)));
    } else if (policy::Trim(line).empty()) {
      has_head_ = response_.status >= 200;
    }
  }

  static size_t OnData(char* data, size_t, size_t size, Transfer* self) {
    self->response_.body.append(data, size);
    self->refusal_ = self->request_.on_data(self->response_, size);
    return self->refusal_.ok() ? size : CURL_WRITEFUNC_ERROR;
  }

  CURLM* multi_;
  CURL* easy_ = curl_easy_init();
  Request request_;
  std::function<void(Fetched)> done_;
  StringList headers_{nullptr, curl_slist_free_all};
  StringList connect_to_{nullptr, curl_slist_free_all};
  Response response_;
  size_t header_bytes_ = 0;
  bool sent_ = false;
  bool has_head_ = false;
  absl::Status refusal_;
  bool trusts_nobody_ = false;
  char error_[CURL_ERROR_SIZE] = "";
};

class Client::Multi {
 public:
  Multi(uv_loop_t* loop, const config::Http& config)
      : loop_(loop),
        authorities_(TrustedAuthorities(config.ca_file)),
        timer_(loop, [this] { Drive(CURL_SOCKET_TIMEOUT, 0); }) {
    curl_global_init(CURL_GLOBAL_DEFAULT);
    multi_ = curl_multi_init();
    const auto connections = static_cast<long>(config.max_connections);
    curl_multi_setopt(multi_, CURLMOPT_MAX_TOTAL_CONNECTIONS, connections);
    curl_multi_setopt(multi_, CURLMOPT_MAXCONNECTS, connections);
    curl_multi_setopt(multi_, CURLMOPT_SOCKETFUNCTION, &OnSocket);
    curl_multi_setopt(multi_, CURLMOPT_SOCKETDATA, this);
    curl_multi_setopt(multi_, CURLMOPT_TIMERFUNCTION, &OnTimer);
    curl_multi_setopt(multi_, CURLMOPT_TIMERDATA, this);
  }

  ~Multi() { curl_multi_cleanup(multi_); }

  CURLM* get() const { return multi_; }
  const Authorities& authorities() const { return authorities_; }

 private:
  static int OnSocket(CURL*, curl_socket_t fd, int what, Multi* self, void*) {
    if (what == CURL_POLL_REMOVE) {
      self->watches_.erase(fd);
      return 0;
    }
    const auto ready = [self, fd](int events) {
      self->Drive(fd, ((events & UV_READABLE) != 0 ? CURL_CSELECT_IN : 0) |
                          ((events & UV_WRITABLE) != 0 ? CURL_CSELECT_OUT : 0));
    };
    Watch& watch = self->watches_.try_emplace(fd, self->loop_, fd, ready).first->second;
    watch.WaitFor(((what & CURL_POLL_IN) != 0 ? UV_READABLE : 0) |
                  ((what & CURL_POLL_OUT) != 0 ? UV_WRITABLE : 0));
    return 0;
  }

  static int OnTimer(CURLM*, long milliseconds, Multi* self) {
    if (milliseconds < 0) {
      self->timer_.Stop();
    } else {
      self->timer_.Start(std::chrono::milliseconds(milliseconds));
    }
    return 0;
  }

  void Drive(curl_socket_t fd, int events) {
    int count = 0;
    curl_multi_socket_action(multi_, fd, events, &count);
    // A finished call may end the last run of an old configuration, and this client with it.
    const auto alive = lifetime_.Observe();
    while (!alive.expired()) {
      const CURLMsg* message = curl_multi_info_read(multi_, &count);
      if (message == nullptr) {
        return;
      }
      Transfer* transfer = nullptr;
      curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &transfer);
      transfer->Complete(message->data.result);
    }
  }

  uv_loop_t* loop_;
  Authorities authorities_;
  CURLM* multi_;
  Timer timer_;
  std::map<curl_socket_t, Watch> watches_;
  Lifetime lifetime_;
};

bool IsToken(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return absl::ascii_isalnum(c) ||
           std::string_view("!#$%&'*+-.^_`|~").find(c) != std::string::npos;
  });
}

std::string_view Response::Header(std::string_view name) const {
  const auto found = std::ranges::find(headers, name, &Headers::value_type::first);
  return found == headers.end() ? std::string_view() : found->second;
}

Client::Client(uv_loop_t* loop, const config::Http& config) : loop_(loop), config_(config) {}

Client::~Client() = default;

std::unique_ptr<Pending> Client::Fetch(Request request, std::function<void(Fetched)> done) {
  if (!multi_) {
    multi_ = std::make_unique<Multi>(loop_, config_);
  }
  return std::make_unique<Transfer>(multi_->get(), config_, multi_->authorities(),
                                    std::move(request), std::move(done));
}

}  // namespace mog::providers::http
