#include "compiler/mog/check/context.h"

#include <algorithm>

namespace mog::check {

Context::Context(Program& program)
    : program(program), types(program.types), module(std::make_unique<ir::Module>(types, Spell)) {
  module->capabilities = program.capabilities;
  module->expects_main = module->names_capabilities = true;
}

Operand Context::Fail(Code code, Span span, std::string message, std::vector<Fix> fixes) {
  program.Report(code, span, std::move(message), std::move(fixes));
  return Invalid();
}

bool Context::Known(const Type* type, Span span) {
  type = Resolve(type);
  if (type == program.inference.undetermined() && !uninferred) uninferred = span;
  return !type->is_placeholder;
}

void Context::MoveTo(Span span) { b().set_line(program.sources[span.file].LineOf(span.begin)); }

Local& Context::Declare(const syntax::Name& name, const Type* type) {
  Local local = {b().NewVariable(LimitSize(program, type, name.span), std::string(name.text)),
                 name.span};
  local.loop_depth = function->outer_loops + function->loops.size();
  if (function->is_top_level && scope_depth == 0) {
    (*module)[local.variable].may_be_unset = escaped.contains(package);
    return globals[package][name.text].emplace_back(local);
  }
  declared.push_back(name.text);
  return locals[name.text].emplace_back(local);
}

Local* Context::FindVariable(std::string_view name, Span use) {
  if (name == "_") return nullptr;
  if (auto found = locals.find(name); found != locals.end() && !found->second.empty()) {
    return &found->second.back();
  }
  auto found = globals[package].find(name);
  if (found == globals[package].end()) return nullptr;
  // If the name is bound several times, a function sees the last binding above it.
  std::deque<Local>& bindings = found->second;
  auto after = std::ranges::partition_point(bindings, [&](const Local& binding) {
    return std::pair(binding.declared.file, binding.declared.begin) <
           std::pair(use.file, use.begin);
  });
  Local& global = after == bindings.begin() ? *after : *std::prev(after);
  ir::Variable& variable = (*module)[global.variable];
  if (variable.owner != function->root->builder.id()) variable.is_global = true;
  return &global;
}

void Context::AddVariableNames(Names& names) const {
  names.insert(names.end(), declared.begin(), declared.end());
  names.insert(names.end(), package->global_names.begin(), package->global_names.end());
}

void Context::MayCallInto(const Package& callee) {
  if (function->root->is_top_level && &callee == package) escaped.insert(package);
}

ir::FunctionId Context::DefaultFunction(const Expr& value, const Type* type, Package& owner) {
  auto [slot, is_new] = default_functions.try_emplace(&value);
  if (is_new) {
    slot->second = NewFunction("<default value>", value.span, {}, type);
    unchecked_defaults.push_back({&value, &owner, slot->second});
  }
  return slot->second;
}

ir::FunctionId Context::NewFunction(std::string name, Span span,
                                    std::vector<const Type*> parameters, const Type* result) {
  const source::SourceFile& file = program.sources[span.file];
  return module->Add(
      {std::move(name), file.path(), file.LineOf(span.begin), std::move(parameters), result});
}

FunctionState::FunctionState(Context& c, ir::FunctionId id)
    : c(c),
      outer(std::exchange(c.function, this)),
      root(outer != nullptr ? outer->root : this),
      builder(*c.module, id),
      outer_loops(outer != nullptr ? outer->outer_loops + outer->loops.size() : 0) {}

Scope::~Scope() {
  for (; c_.declared.size() > mark_; c_.declared.pop_back()) {
    c_.locals[c_.declared.back()].pop_back();
    if (c_.scope_depth > 1 || c_.function->is_top_level) {
      c_.function->root->ended.insert(c_.declared.back());
    }
  }
  --c_.scope_depth;
}

bool CameFrom(Context& c, const Operand& value, RuntimeFunction function) {
  const ir::Instruction& instruction = c.b().function()[value.value];
  return instruction.op == Op::kCallRuntime &&
         instruction.immediate == static_cast<uint64_t>(function);
}

const Expr& WithoutParens(const Expr& expr) {
  const auto* paren = As<syntax::Paren>(&expr);
  return paren != nullptr ? WithoutParens(*paren->inner) : expr;
}

}  // namespace mog::check
