#include "daemon/providers/http/response.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/providers/http/charset.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::http {
namespace {

using policy::Put;
using policy::StringValue;

void PutHeaders(const Headers& headers, v1::Value& value) {
  std::vector<std::pair<std::string, std::vector<std::string>>> grouped;
  for (const auto& [raw_name, text] : headers) {
    const std::string name = policy::ToValidUtf8(raw_name);
    const auto group = std::ranges::find(grouped, name, &decltype(grouped)::value_type::first);
    (group != grouped.end() ? *group : grouped.emplace_back(name, 0))
        .second.push_back(policy::ToValidUtf8(text));
  }
  v1::Value& joined = Put(value, "headers", policy::MapValue());
  v1::Value repeated;
  for (const auto& [name, texts] : grouped) {
    // Of all headers only this one may hold a comma that does not part two values.
    Put(joined, name,
        StringValue(fmt::to_string(fmt::join(texts, name == "set-cookie" ? "\n" : ", "))));
    if (texts.size() > 1) {
      v1::Value& list = Put(repeated, name, policy::ListValue());
      for (const std::string& text : texts) {
        policy::Append(list, StringValue(text));
      }
    }
  }
  Put(value, "repeated", std::move(repeated));
}

}  // namespace

v1::Value ValueOf(Response response, bool binary) {
  v1::Value value;
  Put(value, "status", policy::IntValue(response.status));
  PutHeaders(response.headers, value);
  const std::string_view type = response.Header("content-type");
  if (std::optional<Text> text = binary ? std::nullopt : DecodeBody(response.body, type)) {
    Put(value, "body", StringValue(std::move(text->utf8)));
    if (!text->misfit.empty()) {
      Put(value, "notice",
          StringValue(fmt::format("is not all {}, so `body` has U+FFFD in places", text->misfit)));
    }
    return value;
  }
  const std::string what =
      fmt::format("{} bytes{}{}", response.body.size(), type.empty() ? "" : " of ",
                  policy::Excerpt(MediaTypeOf(type), 100));
  Put(value, "body", StringValue(fmt::format("[{}: see `bytes`]", what)));
  Put(value, "bytes", policy::BytesValue(std::move(response.body)));
  if (!binary) {
    Put(value, "notice",
        StringValue(
            fmt::format("is {} and not text, so it is in `bytes` and not in `body`", what)));
  }
  return value;
}

}  // namespace mog::providers::http
