#include "compiler/dynamic/schema.h"

#include <fmt/format.h>

#include <vector>

#include "compiler/dynamic/literals.h"

namespace mog::dynamic {
namespace {

using ir::Kind;

// Records may mention each other, so that their schema has no end. Past this many parts of one
// function's, the rest is left open.
constexpr int kMaxParts = 1000;
constexpr int kMaxDepth = 32;

class SchemaWriter {
 public:
  std::string Object(std::span<const ir::HostParameter> members, int depth) {
    std::vector<std::string> properties;
    std::vector<std::string> required;
    for (const ir::HostParameter& member : members) {
      std::string schema = Members(member.type, depth + 1);
      if (!member.doc.empty()) {
        schema +=
            fmt::format(R"({}"description":{})", schema.empty() ? "" : ",", Quote(member.doc));
      }
      properties.push_back(fmt::format("{}:{{{}}}", Quote(member.name), schema));
      if (!member.has_default && !member.type->Is(Kind::kOptional)) {
        required.push_back(Quote(member.name));
      }
    }
    return fmt::format(R"("type":"object","properties":{{{}}},"required":[{}])",
                       fmt::join(properties, ","), fmt::join(required, ","));
  }

 private:
  // Of the type's schema, without the braces.
  std::string Members(const ir::Type* type, int depth) {
    if (++parts_ > kMaxParts || depth > kMaxDepth) return "";
    if (abi::IsInteger(type->kind)) return R"("type":"integer")";
    if (abi::IsFloat(type->kind)) return R"("type":"number")";
    switch (type->kind) {
      case Kind::kBool:
        return R"("type":"boolean")";
      case Kind::kString:
        return R"("type":"string")";
      case Kind::kOptional:
        return Members(type->element, depth);
      case Kind::kArray:
        return fmt::format(R"("type":"array","items":{{{}}})", Members(type->element, depth + 1));
      case Kind::kMap:
        return fmt::format(R"("type":"object","additionalProperties":{{{}}})",
                           Members(type->element, depth + 1));
      case Kind::kRecord: {
        std::vector<ir::HostParameter> fields;
        for (const ir::Field& field : type->declared_fields())
          fields.push_back({field.name, field.type});
        return Object(fields, depth);
      }
      default:
        return "";
    }
  }

  int parts_ = 0;
};

}  // namespace

bool TakesAnyObject(const ir::HostFunction& function) {
  return function.parameters.size() == 1 && function.parameters[0].name == "arguments" &&
         function.parameters[0].has_default && function.parameters[0].type->Is(Kind::kDynamic);
}

std::string DescribeAsJson(std::span<const ir::HostFunction> functions) {
  std::vector<std::string> entries;
  for (const ir::HostFunction& function : functions) {
    entries.push_back(fmt::format(
        R"({}:{{"description":{},"parameters":{{{}}}}})", Quote(function.name), Quote(function.doc),
        TakesAnyObject(function) ? R"("type":"object")"
                                 : SchemaWriter().Object(function.parameters, 0)));
  }
  return fmt::format("{{{}}}", fmt::join(entries, ","));
}

}  // namespace mog::dynamic
