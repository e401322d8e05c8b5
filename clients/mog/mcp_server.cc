#include "clients/mog/mcp_server.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "clients/mog/json_report.h"
#include "policy/json.h"
#include "policy/limits.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

using policy::At;
using policy::MapValue;
using policy::Put;
using policy::StringValue;

constexpr size_t kMaxMessageBytes = size_t{128} << 20;
constexpr size_t kMaxCalls = 256;
// After the input has ended. Enough for `mog mcp < requests`, and no script outlives a host by
// more.
constexpr std::chrono::seconds kLastCallsGrace{2};

// Oldest first. These begin with `initialize`.
constexpr std::string_view kSessionVersions[] = {"2024-11-05", "2025-03-26", "2025-06-18",
                                                 "2025-11-25"};
// This has no handshake: each request names it.
constexpr std::string_view kStatelessVersion = "2026-07-28";

enum class Fault {
  kParse = -32700,
  kRequest = -32600,
  kMethod = -32601,
  kParams = -32602,
  kVersion = -32022,
};

struct Request {
  v1::Value id = policy::NullValue();
  bool stateless = false;
};

v1::Value ServerInfo() { return MapValue({{"name", "mog"}, {"version", MOG_VERSION}}); }

v1::Value Versions() {
  v1::Value list;
  policy::Append(list, StringValue(std::string(kStatelessVersion)));
  for (const std::string_view version : kSessionVersions) {
    policy::Append(list, StringValue(std::string(version)));
  }
  return list;
}

v1::Value Introduction() {
  v1::Value result = MapValue(
      {{"instructions", "Call describe once, then do each task in one script with run_script."}});
  Put(Put(result, "capabilities", MapValue()), "tools", MapValue());
  return result;
}

v1::Value Handshake(std::string_view asked) {
  const bool known = std::ranges::count(kSessionVersions, asked) > 0;
  v1::Value result = Introduction();
  Put(result, "protocolVersion",
      StringValue(std::string(known ? asked : *std::rbegin(kSessionVersions))));
  Put(result, "serverInfo", ServerInfo());
  return result;
}

v1::Value NotToBeCached(v1::Value result) {
  Put(result, "ttlMs", policy::IntValue(0));
  Put(result, "cacheScope", StringValue("private"));
  return result;
}

// One thread reads and answers all but tool calls, which each get a thread of their own.
class Server {
 public:
  explicit Server(const McpTools& tools) : tools_(tools) {}

  void Handle(std::string_view line) {
    if (policy::Trim(line).empty()) return;
    // The message, its params, their arguments and `args` lie around a script's argument.
    absl::StatusOr<v1::Value> message =
        policy::ParseJson(line, policy::MaximumLimits().nesting() + 4);
    if (!message.ok()) return Refuse({}, Fault::kParse, MessageOf(message.status()));
    Request request;
    const v1::Value& id = At(*message, "id");
    if (id.has_string_value() || policy::AsNumber(id)) request.id = id;
    const std::string method = At(*message, "method").string_value();
    if (method.empty()) return Refuse(request, Fault::kRequest, "expected an object with a method");
    v1::Value params = policy::Take(*message, "params");
    if (policy::IsPresent(request.id)) {
      Dispatch(std::move(request), method, std::move(params));
    } else if (method == "notifications/cancelled") {
      Withdraw(At(params, "requestId"));
    }
  }

  void Refuse(const Request& request, Fault fault, std::string_view text, v1::Value data = {}) {
    v1::Value error = MapValue({{"message", policy::ToValidUtf8(std::string(text))}});
    Put(error, "code", policy::IntValue(static_cast<int>(fault)));
    if (policy::IsPresent(data)) Put(error, "data", std::move(data));
    Send(request, "error", std::move(error));
  }

  void Finish() {
    std::unique_lock lock(calls_mutex_);
    const auto idle = [this] { return calls_.empty(); };
    call_ended_.wait_for(lock, kLastCallsGrace, idle);
    for (auto& [key, call] : calls_) call.cancelled = true;
    call_ended_.wait(lock, idle);
  }

 private:
  struct Call {
    std::atomic<bool> cancelled = false;
    // The host has cancelled it, and so expects no answer.
    std::atomic<bool> withdrawn = false;
  };

  void Dispatch(Request request, const std::string& method, v1::Value params) {
    const std::string version =
        At(At(params, "_meta"), "io.modelcontextprotocol/protocolVersion").string_value();
    request.stateless = version == kStatelessVersion || method == "server/discover";
    if (!version.empty() && version != kStatelessVersion &&
        std::ranges::count(kSessionVersions, version) == 0) {
      v1::Value data = MapValue({{"requested", version}});
      Put(data, "supported", Versions());
      Refuse(request, Fault::kVersion, "unsupported protocol version", std::move(data));
    } else if (method == "initialize") {
      Reply(request, Handshake(At(params, "protocolVersion").string_value()));
    } else if (method == "server/discover") {
      v1::Value result = Introduction();
      Put(result, "supportedVersions", Versions());
      Reply(request, NotToBeCached(std::move(result)));
    } else if (method == "ping") {
      Reply(request, MapValue());
    } else if (method == "tools/list") {
      v1::Value result;
      Put(result, "tools", tools_.List());
      Reply(request, request.stateless ? NotToBeCached(std::move(result)) : std::move(result));
    } else if (method == "tools/call") {
      Begin(std::move(request), std::move(params));
    } else {
      Refuse(request, Fault::kMethod, "there is no method " + policy::Excerpt(method));
    }
  }

  void Begin(Request request, v1::Value params) {
    const std::string name = At(params, "name").string_value();
    if (!McpTools::Has(name)) {
      return Refuse(request, Fault::kParams, "there is no tool " + policy::Excerpt(name));
    }
    const std::lock_guard lock(calls_mutex_);
    if (calls_.size() >= kMaxCalls) {
      return Reply(request, McpTools::Failure(fmt::format(
                                "{} calls are in progress; wait for one to end", kMaxCalls)));
    }
    // A host may use an id again as soon as it has the answer, which is before the entry goes.
    const auto call = calls_.emplace(
        std::piecewise_construct, std::forward_as_tuple(policy::ToJson(request.id)), std::tuple());
    std::thread([this, call, name, request = std::move(request),
                 arguments = policy::Take(params, "arguments")]() mutable {
      v1::Value result = tools_.Call(name, std::move(arguments), call->second.cancelled);
      if (!call->second.withdrawn) Reply(request, std::move(result));
      const std::lock_guard ending(calls_mutex_);
      calls_.erase(call);
      call_ended_.notify_all();
    }).detach();
  }

  void Withdraw(const v1::Value& id) {
    const std::lock_guard lock(calls_mutex_);
    for (auto [call, end] = calls_.equal_range(policy::ToJson(id)); call != end; ++call) {
      call->second.withdrawn = true;
      call->second.cancelled = true;
    }
  }

  void Reply(const Request& request, v1::Value result) {
    if (request.stateless) {
      Put(result, "resultType", StringValue("complete"));
      Put(Put(result, "_meta", MapValue()), "io.modelcontextprotocol/serverInfo", ServerInfo());
    }
    Send(request, "result", std::move(result));
  }

  // Threads need no lock here: a message is one fwrite, which holds the stream's own.
  static void Send(const Request& request, std::string_view key, v1::Value body) {
    v1::Value message = MapValue({{"jsonrpc", "2.0"}});
    Put(message, "id", request.id);
    Put(message, key, std::move(body));
    PrintJson(message);
  }

  const McpTools& tools_;
  std::mutex calls_mutex_;
  std::condition_variable call_ended_;
  // By the JSON text of the request's id.
  std::multimap<std::string, Call> calls_;
};

}  // namespace

void ServeMcp(const McpTools& tools) {
  Server server(tools);
  std::string line;
  bool too_long = false;
  const auto end_line = [&] {
    if (std::exchange(too_long, false)) {
      server.Refuse({}, Fault::kRequest,
                    fmt::format("a message may have at most {}MB", kMaxMessageBytes >> 20));
    } else {
      server.Handle(line);
    }
    std::string().swap(line);
  };
  char buffer[1 << 16];
  for (ssize_t size = 0; (size = read(STDIN_FILENO, buffer, sizeof buffer)) != 0;) {
    if (size < 0 && errno == EINTR) continue;
    if (size < 0) break;
    for (std::string_view rest(buffer, size); !rest.empty();) {
      const size_t length = std::min(rest.find('\n'), rest.size());
      too_long |= line.size() + length > kMaxMessageBytes;
      if (!too_long) line.append(rest.substr(0, length));
      if (length < rest.size()) end_line();
      rest.remove_prefix(std::min(length + 1, rest.size()));
    }
  }
  end_line();
  server.Finish();
}

}  // namespace mog::cli
