#include "compiler/ir/module.h"

namespace mog::ir {

std::vector<FunctionId> Module::Roots() const {
  std::vector<FunctionId> roots;
  if (initializer) roots.push_back(*initializer);
  for (const Entry& entry : entries) {
    roots.push_back(entry.function);
    for (const EntryParameter& parameter : entry.parameters) {
      if (parameter.default_value) roots.push_back(*parameter.default_value);
    }
  }
  for (const auto& [field, function] : field_defaults) roots.push_back(function);
  return roots;
}

}  // namespace mog::ir
