// A tool's JSON Schema, as its input and as its output, to a declaration; and from those types
// back to the schema that a model is given.

#include "daemon/providers/model/schema.h"

#include "daemon/providers/tools/toolset.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

const Target kSchema("schema", [](std::string_view input) {
  const absl::StatusOr<v1::Value> schema = policy::ParseJson(input);
  providers::tools::ToolSet tools("tools", "");
  if (!schema.ok() || !tools.Add("a.tool", "", *schema, *schema, {}).ok()) return;
  const ipc::Capability& declaration = tools.declaration();
  const std::string printed = policy::PrintDeclaration(declaration, policy::Reader::kParser);
  const absl::Status status = policy::ParseDeclaration(printed).status();
  Require(status.ok(), fmt::format("{}\n{}", MessageOf(status), printed));
  providers::model::SchemaOf(declaration.functions(0).result(), declaration.structs())
      .IgnoreError();
});

}  // namespace
}  // namespace mog::fuzz
