#pragma once

// Tools described by JSON Schema, from a manifest or an MCP server, as a capability.

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "mog/ipc/declaration.pb.h"
#include "policy/conform.h"

namespace mog::providers::tools {

class ToolSet {
 public:
  explicit ToolSet(std::string capability, std::string doc);

  struct Traits {
    bool idempotent = false;
    // Without an output schema its result is text, which is read as the script expects.
    bool gives_text = false;
  };

  // A schema may be absent. Fails, adding nothing, if the name is empty or collides with another.
  absl::Status Add(const std::string& name, const std::string& description, const v1::Value& input,
                   const v1::Value& output, Traits traits);

  const ipc::Capability& declaration() const { return declaration_; }

  // The name by which its owner knows a function.
  const std::string& ToolName(const ipc::Function& function) const;
  // The object that the tool takes. A none is null where the schema allows that or needs the
  // property, and is otherwise left out. `structs` are those of the run's edition.
  absl::StatusOr<v1::Value> Arguments(const ipc::Function& function, const policy::Structs& structs,
                                      policy::Values values) const;

 private:
  class Translator;

  struct Property {
    std::string name;
    bool required;
  };

  struct Binding {
    std::string tool;
    std::shared_ptr<const v1::Value> input;
    // One for each parameter but `others`; or none, if the only parameter is the whole object.
    std::vector<Property> properties;
  };

  ipc::Capability declaration_;
  // By function name.
  std::map<std::string, Binding> bindings_;
  // For each struct, its index and how many of its fields, from the first, are required.
  std::map<std::string, std::pair<int, int>> structs_;
  // The names of the structs, by all else that is known of them.
  std::map<std::string, std::string> shapes_;
};

}  // namespace mog::providers::tools
