// An MCP server's tools as a capability.

#include "daemon/providers/mcp/mcp.h"

#include <algorithm>
#include <optional>

#include "daemon/log/log.h"
#include "daemon/providers/compute.h"
#include "daemon/providers/mcp/client.h"
#include "daemon/providers/mcp/result.h"
#include "daemon/providers/tools/tools.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

using Change = mcp::Client::Change;
using policy::At;
using std::chrono::milliseconds;

constexpr int kMaxPages = 1024;
constexpr size_t kMaxListBytes = 8 << 20;
// However often a server says that its tools have changed.
constexpr milliseconds kRelistDelay{50};
// Of a stateless call that the server hands back for more input, and the pause before the next.
constexpr int kMaxRounds = 200;
constexpr milliseconds kRoundDelay{50};

class ToolCall final : public Pending {
 public:
  ToolCall(Loop& loop, mcp::Client& client, const config::McpServer& server,
           mcp::Client::Question question, ipc::Type wanted, std::function<void(Reply)> done)
      : loop_(loop),
        client_(client),
        server_(server),
        question_(std::move(question)),
        wanted_(std::move(wanted)),
        done_(std::move(done)),
        next_(loop.get(), [this] { Ask(); }) {
    Ask();
  }

 private:
  void Ask() {
    mcp::Client::Question question = question_;
    question.params.MergeFrom(std::exchange(input_, {}));
    step_ = client_.Ask(std::move(question), [this](Reply result) { Receive(std::move(result)); });
  }

  void Receive(Reply result) {
    if (!result.ok()) {
      Fail(rounds_ > 0 && absl::IsFailedPrecondition(result.status())
               ? absl::AbortedError(result.status().message())
               : result.status());
      return;
    }
    const std::string& type = At(*result, "resultType").string_value();
    if (type.empty() || type == "complete") {
      const size_t size = result->ByteSizeLong();
      step_ = Compute(
          loop_, size,
          [result = *std::move(result), wanted = wanted_]() mutable {
            return mcp::Unwrap(std::move(result), wanted);
          },
          std::move(done_));
    } else if (const absl::Status answered =
                   type == "input_required" && ++rounds_ < kMaxRounds
                       ? AnswerQuestions(*result)
                       : absl::AbortedError("the server's result is only " + policy::Excerpt(type));
               answered.ok()) {
      next_.Start(kRoundDelay);
    } else {
      Fail(answered);
    }
  }

  absl::Status AnswerQuestions(const v1::Value& result) {
    v1::Value responses;
    for (const v1::Map::Entry& request : At(result, "inputRequests").map_value().entries()) {
      std::optional<v1::Value> response = mcp::Serve(server_, request.value());
      if (!response) {
        return Failed("the tool needs what the daemon does not offer, {}: {}",
                      At(request.value(), "method").string_value(),
                      policy::Excerpt(At(At(request.value(), "params"), "message").string_value()));
      }
      policy::Put(responses, request.key().string_value(), *std::move(response));
    }
    if (responses.has_map_value()) {
      policy::Put(input_, "inputResponses", std::move(responses));
    }
    if (const v1::Value& state = At(result, "requestState"); state.has_string_value()) {
      policy::Put(input_, "requestState", state);
    }
    return absl::OkStatus();
  }

  void Fail(const absl::Status& why) { std::exchange(done_, nullptr)(why); }

  Loop& loop_;
  mcp::Client& client_;
  const config::McpServer& server_;
  const mcp::Client::Question question_;
  const ipc::Type wanted_;
  std::function<void(Reply)> done_;
  // What the next round adds.
  v1::Value input_;
  int rounds_ = 0;
  Timer next_;
  std::unique_ptr<Pending> step_;
};

class Mcp final : public Source {
 public:
  Mcp(Loop& loop, const config::Config& config, const std::string& name, Listener listener)
      : loop_(loop),
        name_(name),
        secrets_(config.secrets),
        server_(config.providers.mcp.at(name)),
        listener_(std::move(listener)),
        client_(loop, config, server_, [this](Change change) { OnChange(change); }),
        relist_(loop.get(), [this] { listing_ ? OnChange(Change::kAnnounced) : Discover(); }) {}

  void Discover() override {
    found_.reset();
    mirrored_.clear();
    pages_ = 0;
    listed_bytes_ = 0;
    AskForPage(policy::MapValue());
  }

  void Close() override {
    relist_.Stop();
    listing_.reset();
    client_.Close();
  }

 private:
  // Listing again after each start for a list would restart for ever a server that dies of it.
  void OnChange(Change change) {
    if (!relist_.active() && !(change == Change::kNewSession && listing_)) {
      relist_.Start(kRelistDelay);
    }
  }

  void AskForPage(v1::Value params) {
    listing_ =
        client_.Ask({"tools/list", std::move(params), milliseconds(2 * server_.start_timeout_ms)},
                    [this](Reply page) {
                      listing_.reset();
                      if (const absl::Status status = AddPage(page); !status.ok()) {
                        listener_(status);
                      }
                    });
  }

  absl::Status AddPage(Reply& page) {
    MOG_RETURN_IF_ERROR(page.status());
    listed_bytes_ += page->ByteSizeLong();
    if (++pages_ > kMaxPages || listed_bytes_ > kMaxListBytes) {
      return Failed("its list of tools is over {} pages or {} bytes", kMaxPages, kMaxListBytes);
    }
    const v1::Value cursor = policy::Take(*page, "nextCursor");
    secrets_.Redact(*page);
    if (!At(*page, "tools").has_list_value()) {
      return Failed("its answer to tools/list holds no tools");
    }
    if (!found_) {
      std::string instructions = client_.instructions();
      secrets_.Redact(instructions);
      found_.emplace(name_, instructions);
    }
    for (const v1::Value& tool : At(*page, "tools").list_value().items()) {
      if (const absl::Status added = AddTool(tool); !added.ok()) {
        log::Warn("a tool of {} is left out: {}", name_, MessageOf(added));
      }
    }
    if (cursor.string_value().empty()) {
      Publish(*std::exchange(found_, std::nullopt));
    } else {
      AskForPage(policy::MapValue({{"cursor", cursor.string_value()}}));
    }
    return absl::OkStatus();
  }

  absl::Status AddTool(const v1::Value& tool) {
    const std::string& name = At(tool, "name").string_value();
    if (client_.mirrors()) {
      auto mirrored = mcp::MirroredIn(At(tool, "inputSchema"));
      MOG_RETURN_IF_ERROR(Within(policy::Excerpt(name), mirrored.status()));
      mirrored_[name] = *std::move(mirrored);
    }
    const v1::Value& hints = At(tool, "annotations");
    return found_->Add(name, At(tool, "description").string_value(), At(tool, "inputSchema"),
                       At(tool, "outputSchema"),
                       {.idempotent = At(hints, "readOnlyHint").bool_value() ||
                                      At(hints, "idempotentHint").bool_value(),
                        .gives_text = true});
  }

  void Publish(const tools::ToolSet& set) {
    const auto caller = [this, mirrored = std::exchange(mirrored_, {})](
                            Run& run, const Call& call, const std::string& tool,
                            v1::Value arguments, std::function<void(Reply)> done) {
      v1::Value params = policy::MapValue({{"name", tool}});
      policy::Put(params, "arguments", std::move(arguments));
      if (!run.traceparent().empty()) {
        policy::Put(params, "_meta", policy::MapValue({{"traceparent", run.traceparent()}}));
      }
      mcp::Client::Question question{"tools/call", std::move(params),
                                     milliseconds(server_.timeout_ms)};
      if (const auto found = mirrored.find(tool); found != mirrored.end()) {
        question.mirrored = found->second;
      }
      ipc::Type json;
      json.set_kind(ipc::Type::JSON);
      return std::make_unique<ToolCall>(loop_, client_, server_, std::move(question),
                                        call.expected != nullptr ? *call.expected : json,
                                        std::move(done));
    };
    listener_(Declared{set.declaration(), MakeToolProvider(set, caller)});
  }

  Loop& loop_;
  std::string name_;
  const config::Secrets& secrets_;
  const config::McpServer& server_;
  Listener listener_;
  mcp::Client client_;
  Timer relist_;
  std::optional<tools::ToolSet> found_;
  // By tool.
  std::map<std::string, std::vector<mcp::MirroredArgument>> mirrored_;
  int pages_ = 0;
  size_t listed_bytes_ = 0;
  std::unique_ptr<Pending> listing_;
};

}  // namespace

std::unique_ptr<Source> MakeMcp(Loop& loop, const config::Config& config, const std::string& name,
                                Source::Listener listener) {
  return std::make_unique<Mcp>(loop, config, name, std::move(listener));
}

}  // namespace mog::providers
