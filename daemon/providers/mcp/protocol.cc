#include "daemon/providers/mcp/protocol.h"

#include <algorithm>
#include <charconv>

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::mcp {
namespace {

using policy::At;
using policy::MapValue;
using policy::Put;
using std::chrono::milliseconds;

// The first is offered. Tools are listed and called alike in all of them.
constexpr std::string_view kVersions[] = {"2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"};
constexpr int kUnsupportedVersion = -32022;
constexpr milliseconds kFirstWait{250};
constexpr milliseconds kLongestWait{30'000};

v1::Value ClientInfo() { return MapValue({{"name", "mogd"}, {"version", MOG_VERSION}}); }

v1::Value Capabilities(const config::McpServer& server) {
  v1::Value capabilities = MapValue();
  if (server.elicitation != "none") {
    Put(Put(capabilities, "elicitation", MapValue()), "form", MapValue());
  }
  return capabilities;
}

v1::Value FillWithDefaults(const v1::Value& params) {
  const v1::Value& schema = At(params, "requestedSchema");
  v1::Value content = MapValue();
  for (const v1::Map::Entry& property : At(schema, "properties").map_value().entries()) {
    if (const v1::Value& fallback = At(property.value(), "default"); policy::IsPresent(fallback)) {
      Put(content, property.key().string_value(), fallback);
    }
  }
  const auto is_filled = [&](const v1::Value& name) {
    return policy::IsPresent(At(content, name.string_value()));
  };
  // Accepting a form with nothing in it would be consent that nobody gave.
  if (content.map_value().entries().empty() ||
      !std::ranges::all_of(At(schema, "required").list_value().items(), is_filled)) {
    return MapValue({{"action", "decline"}});
  }
  v1::Value result = MapValue({{"action", "accept"}});
  Put(result, "content", std::move(content));
  return result;
}

}  // namespace

bool HasHandshake(std::string_view version) { return std::ranges::count(kVersions, version) > 0; }

v1::Value Message(std::string_view method, v1::Value params) {
  v1::Value message = MapValue({{"jsonrpc", "2.0"}, {"method", method}});
  Put(message, "params", std::move(params));
  return message;
}

v1::Value InitializeParams(const config::McpServer& server) {
  v1::Value params = MapValue({{"protocolVersion", kVersions[0]}});
  Put(params, "capabilities", Capabilities(server));
  Put(params, "clientInfo", ClientInfo());
  return params;
}

void AddStatelessMeta(const config::McpServer& server, v1::Value& params) {
  auto& entries = *params.mutable_map_value()->mutable_entries();
  const auto found = std::ranges::find_if(
      entries, [](const auto& entry) { return entry.key().string_value() == "_meta"; });
  v1::Value& meta =
      found != entries.end() ? *found->mutable_value() : Put(params, "_meta", MapValue());
  Put(meta, "io.modelcontextprotocol/protocolVersion",
      policy::StringValue(std::string(kStateless)));
  Put(meta, "io.modelcontextprotocol/clientInfo", ClientInfo());
  Put(meta, "io.modelcontextprotocol/clientCapabilities", Capabilities(server));
}

Reply ResultOf(v1::Value& response) {
  if (const v1::Value& error = At(response, "error"); policy::IsPresent(error)) {
    const std::string& message = At(error, "message").string_value();
    if (At(error, "code").int_value() == kUnsupportedVersion) {
      return absl::UnimplementedError(fmt::format(
          "{}; it speaks {}", message, policy::ToJson(At(At(error, "data"), "supported"))));
    }
    return Failed("{}", message.empty() ? policy::ToJson(error) : message);
  }
  if (!At(response, "result").has_map_value()) {
    return absl::AbortedError("the server's answer has neither a result nor an error");
  }
  return policy::Take(response, "result");
}

int64_t IdOfUnreadable(std::string_view text) {
  int64_t id = 0;
  int64_t depth = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    depth += (text[at] == '{' || text[at] == '[') - (text[at] == '}' || text[at] == ']');
    if (text[at] != '"') {
      continue;
    }
    const size_t start = ++at;
    while (at < text.size() && text[at] != '"') {
      at += text[at] == '\\' ? 2 : 1;
    }
    const std::string_view key = text.substr(start, at - start);
    const size_t value = text.find_first_not_of(" \t\r\n:", at + 1);
    if (depth == 1 && key == "method") {
      return 0;
    }
    if (depth == 1 && key == "id" && value != text.npos) {
      std::from_chars(text.data() + value, text.data() + text.size(), id);
    }
  }
  return policy::Trim(text).starts_with('{') ? id : 0;
}

// The daemon offers no sampling and no roots, and has no user to ask.
std::optional<v1::Value> Serve(const config::McpServer& server, const v1::Value& request) {
  const std::string& method = At(request, "method").string_value();
  if (method == "elicitation/create" && server.elicitation != "none") {
    return FillWithDefaults(At(request, "params"));
  }
  return method == "ping" ? std::optional(MapValue()) : std::nullopt;
}

milliseconds Backoff::Next(std::optional<milliseconds> asked) {
  const auto now = std::chrono::steady_clock::now();
  // A stream that has lasted was no failure.
  if (now - std::exchange(last_, now) > 2 * kLongestWait) {
    tries_ = 0;
  }
  const milliseconds usual = std::min(kFirstWait * (1 << std::min(tries_++, 10)), kLongestWait);
  return tries_ == 1 ? asked.value_or(usual) : std::max(asked.value_or(usual), usual);
}

}  // namespace mog::providers::mcp
