#include "daemon/providers/mcp/result.h"

#include <fmt/format.h>

#include <algorithm>

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::mcp {
namespace {

using ipc::Type;
using policy::At;
using Texts = std::vector<std::string_view>;

std::string Joined(const Texts& texts) { return fmt::to_string(fmt::join(texts, "\n")); }

bool IsContainer(std::string_view text) {
  return policy::Trim(text).starts_with('{') || policy::Trim(text).starts_with('[');
}

// Python's servers give a list as one block for each item.
Reply ReadItems(const Texts& texts, Type::Kind item) {
  v1::Value list = policy::ListValue();
  for (const std::string_view text : texts) {
    const bool is_text = item == Type::STRING || (item == Type::JSON && !IsContainer(text));
    MOG_ASSIGN_OR_RETURN(v1::Value value, is_text ? policy::StringValue(std::string(text))
                                                  : policy::ParseJson(text));
    policy::Append(list, std::move(value));
  }
  return list;
}

Reply ReadUntyped(const Texts& texts) {
  std::string text = Joined(texts);
  if (IsContainer(text)) {
    Reply parsed = policy::ParseJson(text);
    if (absl::IsInvalidArgument(parsed.status()) && texts.size() > 1 &&
        std::ranges::all_of(texts, IsContainer)) {
      parsed = ReadItems(texts, Type::JSON);
    }
    if (!absl::IsInvalidArgument(parsed.status())) {
      return parsed;
    }
  }
  return policy::StringValue(std::move(text));
}

Reply ReadTyped(const Texts& texts, const Type& wanted) {
  const std::string text = Joined(texts);
  Reply parsed = policy::ParseJson(text);
  if (wanted.kind() == Type::ARRAY && !wanted.arguments().empty() &&
      !(parsed.ok() && parsed->has_list_value())) {
    parsed = ReadItems(texts, wanted.arguments(0).kind());
  }
  if (!parsed.ok()) {
    return Failed("the tool has run, but its text is not the JSON that the script expects: {}",
                  policy::Excerpt(text));
  }
  return parsed;
}

}  // namespace

Reply Unwrap(v1::Value result, const Type& wanted) {
  const v1::Value& content = At(result, "content");
  Texts texts;
  for (const v1::Value& block : content.list_value().items()) {
    if (At(block, "type").string_value() == "text") {
      texts.push_back(At(block, "text").string_value());
    }
  }
  if (At(result, "isError").bool_value()) {
    return Failed("{}", texts.empty() ? "the tool failed, and gave no reason" : Joined(texts));
  }
  const bool only_text = std::ssize(texts) == content.list_value().items_size();
  const bool is_optional = wanted.kind() == Type::OPTIONAL && !wanted.arguments().empty();
  const Type& type = is_optional ? wanted.arguments(0) : wanted;
  if (type.kind() == Type::STRING && only_text && !texts.empty()) {
    return policy::StringValue(Joined(texts));
  }
  if (policy::IsPresent(At(result, "structuredContent"))) {
    return policy::Take(result, "structuredContent");
  }
  if (!content.has_list_value()) {
    return Failed("the server's result has no content");
  }
  if (!only_text) {
    return policy::Take(result, "content");
  }
  if (type.kind() == Type::JSON || (type.kind() == Type::STRING && !is_optional)) {
    return ReadUntyped(texts);
  }
  return is_optional && texts.empty() ? policy::NullValue() : ReadTyped(texts, type);
}

}  // namespace mog::providers::mcp
