#pragma once

// Tools described by JSON Schema, from a manifest or an MCP server, as a capability.

#include <map>
#include <set>
#include <string>
#include <vector>

#include "mog/ipc/declaration.pb.h"
#include "policy/conform.h"

namespace mog::providers::tools {

class ToolSet {
 public:
  explicit ToolSet(std::string capability, std::string doc);

  // A schema may be absent. Fails, adding nothing, if the name is empty or collides with another.
  absl::Status Add(const std::string& name, const std::string& description, const v1::Value& input,
                   const v1::Value& output, bool idempotent = false);

  const ipc::Capability& declaration() const { return declaration_; }

  // The name by which its owner knows a function.
  const std::string& ToolName(const ipc::Function& function) const;
  // The object that the tool takes, without the properties that the script left out.
  absl::StatusOr<v1::Value> Arguments(const ipc::Function& function, policy::Values values) const;

 private:
  class Translator;

  struct Property {
    std::string name;
    bool required;
  };

  struct Binding {
    std::string tool;
    // One for each parameter; or none, if the only parameter is the whole object.
    std::vector<Property> properties;
  };

  void DropAbsent(v1::Value& value, const ipc::Type& type) const;

  ipc::Capability declaration_;
  // By function name.
  std::map<std::string, Binding> bindings_;
  // For each struct, its index and how many of its fields, from the first, are required.
  std::map<std::string, std::pair<int, int>> structs_;
  // The names of the structs, by all else that is known of them.
  std::map<std::string, std::string> shapes_;
};

}  // namespace mog::providers::tools
