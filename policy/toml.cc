#include <toml++/toml.h>

#include <algorithm>
#include <tuple>

#include "policy/document_node.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

// Dotted keys nest without any bracket for the parser to count.
constexpr int kMaxDepth = 64;

absl::Status Convert(const toml::node& from, DocumentNode& to, int depth) {
  to.line = from.source().begin.line;
  if (depth > kMaxDepth) {
    return Invalid("{}: nested deeper than {} levels", to.line, kMaxDepth);
  }
  if (const toml::table* table = from.as_table()) {
    to.value = MapValue();
    for (const auto& [key, child] : *table) {
      MOG_RETURN_IF_ERROR(Convert(child, to.AddChild(key.str()), depth + 1));
    }
    std::ranges::sort(to.children, {},
                      [](const DocumentNode& node) { return std::tie(node.line, node.key); });
  } else if (const toml::array* array = from.as_array()) {
    to.value = ListValue();
    for (const toml::node& child : *array) {
      MOG_RETURN_IF_ERROR(Convert(child, to.AddChild(""), depth + 1));
    }
  } else if (const auto* text = from.as_string()) {
    to.value = StringValue(text->get());
  } else if (const auto* integer = from.as_integer()) {
    to.value = IntValue(integer->get());
  } else if (const auto* number = from.as_floating_point()) {
    to.value = FloatValue(number->get());
  } else if (const auto* flag = from.as_boolean()) {
    to.value = BoolValue(flag->get());
  } else {
    return Invalid("{}: write a date or a time in quotes", to.line);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseToml(std::string_view text, DocumentNode& root) {
  try {
    return Convert(toml::parse(text), root, 0);
  } catch (const toml::parse_error& error) {
    return Invalid("{}: {}", error.source().begin.line, error.description());
  }
}

}  // namespace mog::policy
