#include "compiler/mog/check/check.h"

#include <algorithm>

#include "compiler/mog/check/exits.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

void DeclareFunctions(Context& c) {
  for (Signature& signature : c.program.functions) {
    signature.result = c.program.inference.Revisit(signature.result);
    std::string name(signature.syntax->name.text);
    if (!signature.package->is_main()) name = fmt::format("{}__{}", signature.package->name, name);
    std::vector<const Type*> parameters;
    for (const Parameter& parameter : signature.parameters) parameters.push_back(parameter.type);
    c.NewFunction(std::move(name), signature.syntax->span, std::move(parameters), signature.result);
  }
}

ir::FunctionId CheckTopLevel(Context& c, const syntax::Tree& tree) {
  ir::FunctionId id = c.NewFunction("<top level>", tree.statements[0]->span, {}, c.types.Unit());
  FunctionState state(c, id);
  state.is_top_level = true;
  state.may_fail_run = true;
  CheckStatements(c, tree.statements);
  c.b().Return(c.b().Unit());
  return id;
}

// Top-level code goes first, because it gives the globals their types.
void CheckTopLevels(Context& c) {
  std::vector<ir::FunctionId> parts;
  for (Package* package : c.program.packages) {
    c.package = package;
    for (const auto& tree : package->trees) {
      if (!tree->statements.empty()) parts.push_back(CheckTopLevel(c, *tree));
    }
  }
  if (parts.size() == 1) c.module->initializer = parts[0];
  if (parts.size() <= 1) return;
  c.module->initializer = c.module->Add({.name = "<top level>", .result = c.types.Unit()});
  ir::Builder all(*c.module, *c.module->initializer);
  for (ir::FunctionId part : parts) all.Call(part, {});
  all.Return(all.Unit());
}

void CheckDefaults(Context& c) {
  for (const auto& [record, symbol] : c.program.structs) {
    for (size_t i = 0; i < symbol.defaults.size(); ++i) {
      if (symbol.defaults[i] == nullptr) continue;
      ir::FunctionId function =
          c.DefaultFunction(*symbol.defaults[i], record->fields()[i].type, *symbol.package);
      if (IsConstant(*symbol.defaults[i])) c.module->field_defaults[{record, i}] = function;
    }
  }
  while (!c.unchecked_defaults.empty()) {
    Context::Default next = c.unchecked_defaults.back();
    c.unchecked_defaults.pop_back();
    c.package = next.package;
    FunctionState state(c, next.function);
    ReturnValue(c, CheckExpr(c, *next.value, {c.b().function().result}), *next.value);
  }
}

bool CanBeEntry(const Signature& signature) {
  return ir::IsData(signature.result) &&
         std::ranges::all_of(signature.parameters, [](auto& one) { return ir::IsData(one.type); });
}

void CheckMain(Program& program, const Signature& main) {
  const Type* result = main.result;
  bool is_allowed =
      result->kind == Kind::kUnit || abi::IsInteger(result->kind) || result->Is(Kind::kResult);
  if (is_allowed && CanBeEntry(main)) return;
  program.Report(Code::kInvalidMain, main.syntax->name.span,
                 is_allowed ? "`main` can take and return only data, not functions or futures"
                            : fmt::format("`main` returns nothing, an `int` exit code or a "
                                          "`Result`, not `{0}`; print it, or return `Result<{0}>`",
                                          Spell(result)));
}

void AddEntries(Context& c) {
  for (size_t i = 0; i < c.program.functions.size(); ++i) {
    const Signature& signature = c.program.functions[i];
    if (!signature.package->is_main()) continue;
    std::string name(signature.syntax->name.text);
    if (name == "main") CheckMain(c.program, signature);
    if (!CanBeEntry(signature)) continue;
    ir::Entry entry = {name, static_cast<ir::FunctionId>(i), {}, name == "main"};
    for (const Parameter& parameter : signature.parameters) {
      entry.parameters.push_back({std::string(parameter.name)});
      if (parameter.default_value == nullptr) continue;
      entry.parameters.back().default_value = c.default_functions.at(parameter.default_value);
    }
    c.module->entries.push_back(std::move(entry));
  }
}

std::unique_ptr<ir::Module> RunPass(Program& program) {
  Context c(program);
  DeclareFunctions(c);
  CheckTopLevels(c);
  // What a bare `Result` holds should be learnt from its function, not from the callers.
  for (bool is_open : {true, false}) {
    for (size_t i = 0; i < program.functions.size(); ++i) {
      if (program.functions[i].result->has_placeholder != is_open) continue;
      CheckFunction(c, static_cast<ir::FunctionId>(i));
    }
  }
  CheckDefaults(c);
  AddEntries(c);
  // Any other error may be what kept the type from being found.
  if (c.uninferred && !program.diagnostics.has_errors()) {
    program.Report(Code::kCannotInfer, *c.uninferred,
                   "nothing tells the type of this; write it where the variable is made, as in "
                   "`items: [int] = []` or `best: ?int = none`");
  }
  return std::move(c.module);
}

}  // namespace

std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics) {
  Program program = {sources, max_nesting, types, host, diagnostics};
  LoadPackages(program);
  DeclareAll(program);
  auto mark = diagnostics.mark();
  std::unique_ptr<ir::Module> module = RunPass(program);
  while (program.inference.NeedsAnotherPass()) {
    diagnostics.Rewind(mark);
    program.suggestions = 0;
    module = RunPass(program);
  }
  return diagnostics.has_errors() ? nullptr : std::move(module);
}

}  // namespace mog::check
