#include "daemon/providers/tools/tools.h"

#include "daemon/providers/stateless.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/text.h"

namespace mog::providers {
namespace {

// Translating them holds up the loop.
constexpr int kMaxTools = 1024;
constexpr size_t kMaxToolBytes = 128 << 10;
constexpr size_t kMaxTotalBytes = 2 << 20;

absl::StatusOr<v1::Value> ParseSchema(const v1::Tool& tool, const std::string& text) {
  if (policy::Trim(text).empty()) {
    return v1::Value();
  }
  absl::StatusOr<v1::Value> schema = policy::ParseJson(text);
  if (!schema.ok()) {
    return Invalid("a schema of the tool \"{}\": {}", policy::Excerpt(tool.name()),
                   MessageOf(schema.status()));
  }
  return schema;
}

}  // namespace

std::shared_ptr<Provider> MakeToolProvider(tools::ToolSet set, ToolCaller caller) {
  return Stateless([set = std::move(set), caller = std::move(caller)](Run& run,
                                                                      Call& call) -> Prepared {
    const std::string& name = set.ToolName(*call.function);
    policy::Target target{.capability = set.declaration().name(),
                          .name = policy::ToIdentifierCharacters(name)};
    return std::make_unique<Delegated>(call, std::move(target), [&](auto done) -> Delegated::Begun {
      MOG_ASSIGN_OR_RETURN(v1::Value arguments,
                           set.Arguments(*call.function, *call.structs, std::move(call.arguments)));
      return caller(run, call, name, std::move(arguments), std::move(done));
    });
  });
}

absl::StatusOr<tools::ToolSet> ClientTools(const v1::Manifest& manifest) {
  tools::ToolSet set("tools", "Functions that the caller carries out.");
  size_t total_bytes = 0;
  for (const v1::Tool& tool : manifest.tools()) {
    total_bytes += tool.ByteSizeLong();
    if (manifest.tools_size() > kMaxTools || tool.ByteSizeLong() > kMaxToolBytes ||
        total_bytes > kMaxTotalBytes) {
      return Invalid("a manifest may have {} tools, of {} bytes each and {} in all", kMaxTools,
                     kMaxToolBytes, kMaxTotalBytes);
    }
    MOG_ASSIGN_OR_RETURN(const v1::Value input, ParseSchema(tool, tool.input_schema()));
    MOG_ASSIGN_OR_RETURN(const v1::Value output, ParseSchema(tool, tool.output_schema()));
    MOG_RETURN_IF_ERROR(set.Add(tool.name(), tool.description(), input, output, {}));
  }
  return set;
}

}  // namespace mog::providers
