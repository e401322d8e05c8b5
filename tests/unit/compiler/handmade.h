#pragma once

#include <string>
#include <vector>

#include "compiler/ir/builder.h"

namespace mog::ir {

// A module built without any front end, as a new language would build one.
struct Handmade {
  FunctionId Add(const std::string& name, std::vector<const Type*> parameters, const Type* result) {
    return module.Add({name, "script", 1, std::move(parameters), result});
  }

  FunctionId AddEntry(const std::string& name, const Type* result) {
    FunctionId id = Add(name, {}, result);
    module.entries.push_back({name, id});
    return id;
  }

  int Count(FunctionId id, Op op) const {
    int count = 0;
    for (BlockId block : module[id].order) {
      for (Value value : module[id][block].instructions) count += module[id][value].op == op;
    }
    return count;
  }

  Types types;
  Module module{types, [](const Type* type) { return std::to_string(IndexOf(type->kind)); }};
};

}  // namespace mog::ir
