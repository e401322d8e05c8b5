// An MCP server's tools as a capability.

#include "daemon/providers/mcp/mcp.h"

#include <algorithm>
#include <optional>

#include "daemon/log/log.h"
#include "daemon/providers/mcp/client.h"
#include "daemon/providers/tools/tools.h"
#include "policy/json.h"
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
// Longer text is left for the script to parse, which keeps that work off the loop.
constexpr size_t kMaxParsedTextBytes = 1 << 20;

// What a script wants from a CallToolResult.
Reply Unwrap(Reply result) {
  MOG_RETURN_IF_ERROR(result.status());
  const v1::Value& content = At(*result, "content");
  std::string text;
  bool only_text = true;
  for (const v1::Value& block : content.list_value().items()) {
    if (At(block, "type").string_value() == "text") {
      text += (text.empty() ? "" : "\n") + At(block, "text").string_value();
    } else {
      only_text = false;
    }
  }
  if (At(*result, "isError").bool_value()) {
    return Failed("{}", text.empty() ? "the tool failed, and gave no reason" : text);
  }
  if (policy::IsPresent(At(*result, "structuredContent"))) {
    return policy::Take(*result, "structuredContent");
  }
  if (!content.has_list_value()) {
    return Failed("the server's result has no content");
  }
  if (!only_text) {
    return policy::Take(*result, "content");
  }
  if (text.size() <= kMaxParsedTextBytes && (text.starts_with('{') || text.starts_with('['))) {
    if (Reply parsed = policy::ParseJson(text); parsed.ok()) {
      return parsed;
    }
  }
  return policy::StringValue(std::move(text));
}

class Mcp final : public Source {
 public:
  Mcp(Loop& loop, const config::Config& config, const std::string& name, Listener listener)
      : name_(name),
        secrets_(config.secrets),
        server_(config.providers.mcp.at(name)),
        listener_(std::move(listener)),
        client_(loop, config, server_, [this](Change change) { OnChange(change); }),
        relist_(loop.get(), [this] { listing_ ? OnChange(Change::kAnnounced) : Discover(); }) {}

  void Discover() override {
    found_.reset();
    pages_ = 0;
    listed_bytes_ = 0;
    AskForPage(policy::MapValue());
  }

 private:
  // Listing again after each start for a list would restart for ever a server that dies of it.
  void OnChange(Change change) {
    if (!relist_.active() && !(change == Change::kNewSession && listing_)) {
      relist_.Start(kRelistDelay);
    }
  }

  void AskForPage(v1::Value params) {
    // The handshake has `start_timeout` of its own, and reports a better cause.
    listing_ = client_.Ask("tools/list", std::move(params),
                           milliseconds(2 * server_.start_timeout_ms), [this](Reply page) {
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
      const v1::Value& hints = At(tool, "annotations");
      const absl::Status added = found_->Add(
          At(tool, "name").string_value(), At(tool, "description").string_value(),
          At(tool, "inputSchema"), At(tool, "outputSchema"),
          At(hints, "readOnlyHint").bool_value() || At(hints, "idempotentHint").bool_value());
      if (!added.ok()) {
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

  void Publish(const tools::ToolSet& set) {
    const auto call = [this](Run& run, const std::string& tool, v1::Value arguments,
                             std::function<void(Reply)> done) {
      v1::Value params = policy::MapValue({{"name", tool}});
      policy::Put(params, "arguments", std::move(arguments));
      if (!run.traceparent().empty()) {
        policy::Put(params, "_meta", policy::MapValue({{"traceparent", run.traceparent()}}));
      }
      return client_.Ask(
          "tools/call", std::move(params), milliseconds(server_.timeout_ms),
          [done = std::move(done)](Reply result) { done(Unwrap(std::move(result))); });
    };
    listener_(Declared{set.declaration(), MakeToolProvider(set, call)});
  }

  std::string name_;
  const config::Secrets& secrets_;
  const config::McpServer& server_;
  Listener listener_;
  mcp::Client client_;
  Timer relist_;
  std::optional<tools::ToolSet> found_;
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
