#include "daemon/providers/model/post.h"

#include <cstdlib>
#include <ctime>
#include <random>

#include "daemon/libraries/curl.h"
#include "daemon/providers/compute.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using std::chrono::milliseconds;

constexpr double kFirstBackoffMs = 500;
constexpr double kMaxBackoffMs = 8000;
constexpr double kDayMs = 86'400'000;
constexpr size_t kMaxErrorBytes = 64 << 10;

bool MayPass(const http::Fetched& fetched) {
  if (!fetched.ok()) {
    return absl::IsFailedPrecondition(fetched.status()) || absl::IsUnavailable(fetched.status());
  }
  if (const std::string_view advice = fetched->Header("x-should-retry"); !advice.empty()) {
    return advice == "true";
  }
  const int status = fetched->status;
  return status == 408 || status == 409 || status == 429 || status >= 500;
}

std::optional<double> AskedDelayMs(const http::Response& response) {
  for (const auto& [name, unit] :
       {std::pair("retry-after-ms", 1), std::pair("retry-after", 1000)}) {
    const std::string text(response.Header(name));
    char* end = nullptr;
    const double amount = std::strtod(text.c_str(), &end);
    if (!text.empty() && *end == '\0' && amount >= 0) {
      return amount * unit;
    }
    if (const time_t date = curl_getdate(text.c_str(), nullptr); date > 0) {
      return 1000 * std::max(std::difftime(date, std::time(nullptr)), 0.0);
    }
  }
  return std::nullopt;
}

absl::Status Explain(const http::Fetched& fetched) {
  if (!fetched.ok()) {
    return absl::IsFailedPrecondition(fetched.status())
               ? fetched.status()
               : absl::AbortedError(fetched.status().message());
  }
  const std::string_view body = std::string_view(fetched->body).substr(0, kMaxErrorBytes);
  const std::string error = ErrorIn(policy::ParseJson(body).value_or(v1::Value()));
  const int status = fetched->status;
  const std::string message =
      fmt::format("HTTP {}: {}", status, error.empty() ? policy::Trim(body) : error);
  return status == 400 || status == 413 || status == 422 ? absl::InvalidArgumentError(message)
                                                         : absl::UnavailableError(message);
}

class Post final : public Pending {
 public:
  Post(Loop& loop, http::Client& client, http::Request request, Retries retries,
       std::function<void(Reply)> done)
      : loop_(loop),
        client_(client),
        request_(std::move(request)),
        retries_(retries),
        done_(std::move(done)),
        timer_(loop.get(), [this] { Send(); }) {
    Send();
  }

 private:
  void Send() {
    ++attempts_;
    step_ = client_.Fetch(request_, [this](http::Fetched fetched) { Receive(std::move(fetched)); });
  }

  void Receive(http::Fetched fetched) {
    if (fetched.ok() && fetched->status / 100 == 2) {
      const size_t size = fetched->body.size();
      step_ = Compute(
          loop_, size,
          [body = std::move(fetched->body)]() -> Reply {
            Reply parsed = policy::ParseJson(body);
            return parsed.ok() ? std::move(parsed)
                               : Failed("{}, in: {}", MessageOf(parsed.status()),
                                        policy::Excerpt(body, kMaxErrorBytes));
          },
          std::move(done_));
      return;
    }
    const milliseconds delay = NextDelay(fetched);
    const bool in_time = std::chrono::steady_clock::now() + delay < retries_.deadline;
    if (MayPass(fetched) && attempts_ <= retries_.count && in_time) {
      timer_.Start(delay);
      return;
    }
    absl::Status failure = Explain(fetched);
    if (MayPass(fetched) && !in_time) {
      failure = Within(fmt::format("no time is left to retry in {} ms", delay.count()), failure);
    } else if (attempts_ > 1) {
      failure = Within(fmt::format("after {} attempts", attempts_), failure);
    }
    std::exchange(done_, nullptr)(failure);
  }

  milliseconds NextDelay(const http::Fetched& fetched) const {
    // The jitter keeps calls that failed together from coming back together.
    std::random_device random;
    const double backoff = std::min(kFirstBackoffMs * (1 << (attempts_ - 1)), kMaxBackoffMs) *
                           std::uniform_real_distribution(0.75, 1.0)(random);
    const double delay = fetched.ok() ? AskedDelayMs(*fetched).value_or(backoff) : backoff;
    return milliseconds(static_cast<int64_t>(std::min(delay, kDayMs)));
  }

  Loop& loop_;
  http::Client& client_;
  http::Request request_;
  Retries retries_;
  std::function<void(Reply)> done_;
  Timer timer_;
  uint64_t attempts_ = 0;
  std::unique_ptr<Pending> step_;
};

}  // namespace

std::string ErrorIn(const v1::Value& response) {
  using policy::At;
  // Gemini puts it in a list, and Mistral and older vLLM at the top.
  const v1::Value& outer = response.has_list_value() ? At(response, 0) : response;
  const v1::Value& error =
      At(outer, "object").string_value() == "error" ? outer : At(outer, "error");
  if (error.has_string_value() || error.map_value().entries().empty()) {
    return error.string_value();
  }
  const std::string& message = At(error, "message").string_value();
  // OpenRouter's own sentence only says that the provider failed.
  const std::string& raw = At(At(error, "metadata"), "raw").string_value();
  return message.empty() ? policy::ToJson(error) : message + (raw.empty() ? "" : ": " + raw);
}

std::unique_ptr<Pending> PostWithRetries(Loop& loop, http::Client& client, http::Request request,
                                         Retries retries, std::function<void(Reply)> done) {
  return std::make_unique<Post>(loop, client, std::move(request), retries, std::move(done));
}

}  // namespace mog::providers::model
