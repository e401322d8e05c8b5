#include "daemon/providers/tools/schema.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::tools {
namespace {

using policy::At;

std::string_view JsonTypeOf(const v1::Value& value) {
  return value.has_string_value() ? "string"
         : value.has_int_value()  ? "integer"
         : value.has_bool_value() ? "boolean"
         : value.has_null_value() ? "null"
                                  : "any";
}

}  // namespace

std::set<std::string_view> JsonTypesOf(const v1::Value& schema) {
  std::set<std::string_view> types;
  const v1::Value& type = At(schema, "type");
  for (const v1::Value& item : type.list_value().items()) {
    types.insert(item.string_value());
  }
  if (type.has_string_value()) {
    types.insert(type.string_value());
  } else if (types.empty() && At(schema, "properties").has_map_value()) {
    types.insert("object");
  } else if (types.empty() && policy::IsPresent(At(schema, "const"))) {
    types.insert(JsonTypeOf(At(schema, "const")));
  } else if (types.empty()) {
    for (const v1::Value& item : At(schema, "enum").list_value().items()) {
      types.insert(JsonTypeOf(item));
    }
  }
  if (At(schema, "nullable").bool_value()) {
    types.insert("null");
  }
  return types;
}

const v1::List& OptionsOf(const v1::Value& schema) {
  return At(schema, At(schema, "anyOf").has_list_value() ? "anyOf" : "oneOf").list_value();
}

bool IsRequired(const v1::Value& object, const std::string& property) {
  return std::ranges::count(At(object, "required").list_value().items(), property,
                            &v1::Value::string_value) > 0;
}

Others OthersOf(const v1::Value& object) {
  const v1::Value& stated = At(object, "additionalProperties");
  const v1::Value& others =
      policy::IsPresent(stated) ? stated : At(object, "unevaluatedProperties");
  if (others.has_map_value() || others.bool_value() ||
      At(object, "patternProperties").has_map_value()) {
    return Others::kInvited;
  }
  return others.has_bool_value() ? Others::kRefused : Others::kUnmentioned;
}

const v1::Value& Schema::Resolve(const v1::Value& start) {
  const v1::Value* schema = &start;
  for (int hops = 0; hops < kMaxDepth; ++hops) {
    if (const v1::Value& reference = At(*schema, "$ref"); reference.has_string_value()) {
      schema = &Follow(reference.string_value());
    } else if (const v1::Value& all = At(*schema, "allOf");
               all.list_value().items_size() == 1 && JsonTypesOf(*schema).empty()) {
      schema = &At(all, 0);
    } else {
      return *schema;
    }
  }
  return v1::Value::default_instance();
}

const v1::Value& Schema::WithoutNull(const v1::Value& start) {
  const v1::Value* schema = &Resolve(start);
  for (int hops = 0; hops < kMaxDepth && !JsonTypesOf(*schema).contains("object") &&
                     !JsonTypesOf(*schema).contains("array");
       ++hops) {
    const auto& options = OptionsOf(*schema).items();
    const auto other = std::ranges::find_if(options, [&](const v1::Value& option) {
      return JsonTypesOf(Resolve(option)) != std::set<std::string_view>{"null"};
    });
    if (other == options.end()) {
      break;
    }
    schema = &Resolve(*other);
  }
  return *schema;
}

bool Schema::AllowsNull(const v1::Value& start) {
  std::vector<const v1::Value*> open = {&start};
  std::set<const v1::Value*> seen;
  while (!open.empty()) {
    const v1::Value& written = *open.back();
    open.pop_back();
    const v1::Value& schema = Resolve(written);
    if (!seen.insert(&schema).second) {
      continue;
    }
    const std::set<std::string_view> types = JsonTypesOf(schema);
    const bool says_nothing = types.empty() && OptionsOf(schema).items().empty() &&
                              !At(schema, "allOf").has_list_value() &&
                              !At(schema, "x-mog-type").has_string_value() &&
                              (schema.has_map_value() || schema.bool_value());
    if (types.contains("null") || says_nothing || At(written, "nullable").bool_value()) {
      return true;
    }
    for (const v1::Value& option : OptionsOf(schema).items()) {
      open.push_back(&option);
    }
  }
  return false;
}

const v1::Value& Schema::Follow(const std::string& reference) {
  const auto [known, added] = references_.try_emplace(reference, &root_);
  const v1::Value*& target = known->second;
  if (added && !reference.starts_with('#')) {
    target = &v1::Value::default_instance();
  } else if (added) {
    for (const std::string_view step : policy::Split(std::string_view(reference).substr(1), '/')) {
      const bool index =
          target->has_list_value() && step.size() == 1 && absl::ascii_isdigit(step[0]);
      target = step.empty() ? target : index ? &At(*target, step[0] - '0') : &At(*target, step);
    }
  }
  return *target;
}

}  // namespace mog::providers::tools
