#include "compiler/dynamic/program.h"

#include <utility>

#include "compiler/dynamic/code.h"

namespace mog::dynamic {
namespace {

std::string Spell(const ir::Type* type) {
  switch (type->kind) {
    case ir::Kind::kUnit:
      return "unit";
    case ir::Kind::kBool:
      return "bool";
    case ir::Kind::kI64:
      return "int";
    case ir::Kind::kF64:
      return "float";
    case ir::Kind::kString:
      return "string";
    case ir::Kind::kDynamic:
      return "dynamic";
    case ir::Kind::kArray:
      return "list";
    case ir::Kind::kMap:
      return "map";
    default:
      return type->name.empty() ? "address" : type->name;
  }
}

}  // namespace

Program::Program(ir::Types& types, ir::Host& host, std::string file, Rules rules)
    : types(types),
      host(host),
      rules(std::move(rules)),
      module_(std::make_unique<ir::Module>(types, Spell)),
      file_(std::move(file)) {}

FunctionId Program::Declare(std::string_view name, uint32_t line, size_t arity, bool is_closure) {
  std::vector<const ir::Type*> parameters(arity, types.Dynamic());
  if (is_closure) parameters.insert(parameters.begin(), types.Code());
  return module_->Add({.name = std::string(name),
                       .file = file_,
                       .line = line,
                       .parameters = std::move(parameters),
                       .result = types.Dynamic()});
}

FunctionId Program::LibraryFunction(std::string_view name) {
  if (auto found = named_.find(name); found != named_.end()) return found->second;
  FunctionId id = Declare(name, 0, LibraryArity(name));
  named_.emplace(name, id);
  unbuilt_.push_back(id);
  return id;
}

FunctionId Program::Helper(const std::string& name, size_t arity, const ir::Type* result,
                           const std::function<ir::Value(Code&)>& body, bool is_closure) {
  auto [slot, is_new] = named_.try_emplace("<" + name + ">");
  if (!is_new) return slot->second;
  slot->second = Declare(slot->first, 0, arity, is_closure);
  module()[slot->second].result = result;
  Code code(*this, slot->second);
  ir::Value value = body(code);
  code.Return(result == types.Dynamic() ? code.Boxed(value) : value);
  return slot->second;
}

ir::VariableId Program::NewGlobal(std::string name) {
  module_->variables.push_back(
      {.name = std::move(name), .type = types.Dynamic(), .is_global = true});
  return static_cast<ir::VariableId>(module_->variables.size() - 1);
}

std::unique_ptr<ir::Module> Program::Finish() {
  for (; !unbuilt_.empty(); unbuilt_.pop_front()) {
    BuildLibraryFunction(module()[unbuilt_.front()].name, unbuilt_.front());
  }
  return std::move(module_);
}

}  // namespace mog::dynamic
