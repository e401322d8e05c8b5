#include "daemon/providers/mcp/headers.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "daemon/providers/mcp/protocol.h"
#include "daemon/providers/tools/schema.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::mcp {
namespace {

using policy::At;

constexpr std::string_view kMark = "x-mcp-header";

std::string Encoded(const std::string& text) {
  constexpr std::string_view kOpening = "=?base64?";
  const bool is_plain = std::ranges::all_of(text, [](uint8_t c) { return c >= ' ' && c <= '~'; }) &&
                        policy::Trim(text) == text &&
                        !(text.starts_with(kOpening) && text.ends_with("?="));
  return is_plain ? text : fmt::format("{}{}?=", kOpening, absl::Base64Escape(text));
}

bool HasMark(const v1::Value& value) {
  return At(value, kMark).has_string_value() ||
         std::ranges::any_of(value.list_value().items(), HasMark) ||
         std::ranges::any_of(value.map_value().entries(), HasMark, &v1::Map::Entry::value);
}

absl::Status AddMark(const v1::Value& schema, const std::vector<std::string>& path,
                     std::vector<MirroredArgument>& found) {
  const std::string header = "Mcp-Param-" + At(schema, kMark).string_value();
  std::set<std::string_view> types = tools::JsonTypesOf(schema);
  const auto is_same = [&](const MirroredArgument& other) {
    return policy::Lower(other.header) == policy::Lower(header);
  };
  const auto is_primitive = [](std::string_view type) {
    return type == "string" || type == "integer" || type == "boolean";
  };
  types.erase("null");
  if (!http::IsToken(At(schema, kMark).string_value()) || std::ranges::any_of(found, is_same)) {
    return Invalid("its {} {} is no header name, or is used twice", kMark,
                   policy::ToJson(At(schema, kMark)));
  }
  if (path.empty() || types.empty() || !std::ranges::all_of(types, is_primitive)) {
    return Invalid("its {} is on what is not a string, an integer or a boolean", kMark);
  }
  found.push_back({header, path});
  return absl::OkStatus();
}

absl::Status Gather(const v1::Value& schema, std::vector<std::string>& path,
                    std::vector<MirroredArgument>& found) {
  for (const v1::Map::Entry& entry : schema.map_value().entries()) {
    const std::string& keyword = entry.key().string_value();
    if (keyword == kMark) {
      MOG_RETURN_IF_ERROR(AddMark(schema, path, found));
    } else if (keyword != "properties" && HasMark(entry.value())) {
      return Invalid("it has an {} under \"{}\"", kMark, policy::Excerpt(keyword));
    }
  }
  for (const v1::Map::Entry& property : At(schema, "properties").map_value().entries()) {
    path.push_back(property.key().string_value());
    MOG_RETURN_IF_ERROR(Gather(property.value(), path, found));
    path.pop_back();
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<MirroredArgument>> MirroredIn(const v1::Value& schema) {
  std::vector<std::string> path;
  std::vector<MirroredArgument> found;
  MOG_RETURN_IF_ERROR(Gather(schema, path, found));
  return found;
}

http::Headers HeadersFor(std::string_view method, const v1::Value& params,
                         const std::vector<MirroredArgument>& mirrored) {
  http::Headers headers = {{"MCP-Protocol-Version", std::string(kStateless)},
                           {"Mcp-Method", std::string(method)}};
  if (const v1::Value& name = At(params, "name"); name.has_string_value()) {
    headers.emplace_back("Mcp-Name", Encoded(name.string_value()));
  }
  for (const MirroredArgument& argument : mirrored) {
    const v1::Value* value = &At(params, "arguments");
    for (const std::string& step : argument.path) {
      value = &At(*value, step);
    }
    if (policy::IsPresent(*value)) {
      headers.emplace_back(
          argument.header,
          Encoded(value->has_string_value() ? value->string_value() : policy::ToJson(*value)));
    }
  }
  return headers;
}

}  // namespace mog::providers::mcp
