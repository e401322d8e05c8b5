// Function bodies and closures.

#include "compiler/mog/check/functions.h"

#include "compiler/mog/check/exits.h"
#include "compiler/mog/check/expressions.h"

namespace mog::check {
namespace {

std::vector<const Type*> ParameterTypes(const Signature& signature) {
  std::vector<const Type*> types;
  for (const Parameter& parameter : signature.parameters) types.push_back(parameter.type);
  return types;
}

// What a call gives. Null if that is still to be inferred.
const Type* CallResult(Context& c, const Signature& signature) {
  bool is_future = signature.syntax->is_async && signature.result != nullptr;
  return is_future ? c.types.Future(signature.result) : signature.result;
}

std::vector<Value> LoadParameters(Context& c, size_t first) {
  std::vector<Value> values;
  const std::vector<const Type*>& types = c.b().function().parameters;
  for (size_t i = first; i < types.size(); ++i) {
    values.push_back(c.b().Emit(Op::kParameter, types[i], {}, i));
  }
  return values;
}

void BindParameters(Context& c, const Signature& signature, const std::vector<Value>& values) {
  for (size_t i = 0; i < values.size(); ++i) {
    const Parameter& parameter = signature.parameters[i];
    c.b().Define(c.Declare(signature.syntax->parameters[i].name, parameter.type).variable,
                 values[i]);
    // Checked even if no call relies on it.
    if (parameter.default_value != nullptr) {
      c.DefaultFunction(*parameter.default_value, parameter.type, *signature.package);
    }
  }
}

void ReportMissingReturn(Context& c, const syntax::Function& function, const Type* result) {
  const syntax::Block& body = *function.body;
  Span brace = {body.span.file, body.span.end - 1, body.span.end};
  std::vector<Fix> fixes;
  if (result->Is(Kind::kResult) && result->element->kind == Kind::kUnit &&
      result->element != c.error()) {
    // A last expression that has no `;` yet needs one.
    bool is_open = body.value != nullptr && body.value->kind < syntax::ExprKind::kBlock;
    fixes.push_back({"add `return ok(());`", {{brace.Start(), "return ok(()); "}}, !is_open});
  }
  const auto* last = body.value == nullptr && !body.statements.empty()
                         ? As<syntax::Evaluate>(body.statements.back())
                         : nullptr;
  if (fixes.empty() && last != nullptr && last->value->kind < syntax::ExprKind::kBlock) {
    fixes.push_back(Surround("return the last expression", last->span, "return ", "", false));
  }
  std::string_view name = function.name.text;
  c.Fail(Code::kMissingReturn, brace,
         fmt::format("{} must return `{}`, but can reach its end without a value",
                     name.empty() ? "this closure" : fmt::format("`{}`", name), Spell(result)),
         std::move(fixes));
}

void CheckBody(Context& c, const syntax::Function& function) {
  c.function->syntax = &function;
  const syntax::Block& body = *function.body;
  const Type* declared = c.b().function().result;
  bool gives_nothing = declared != nullptr && declared->Is(Kind::kUnit);
  Operand value = CheckExpr(c, body, {declared, gives_nothing, true});
  c.MoveTo(body.value != nullptr ? body.value->span : body.span.End());

  const Type* result = c.b().function().result;
  if (result != nullptr && result->kind != Kind::kUnit && value.type->Is(Kind::kUnit) &&
      c.b().reachable()) {
    ReportMissingReturn(c, function, result);
    value = c.Invalid();
  }
  ReturnValue(c, value, body.value != nullptr ? *body.value : body);
}

// An async closure starts its body, which is a closure over its parameters, as a task.
Operand CheckLocalFunction(Context& c, const Signature& signature) {
  const syntax::Function& function = *signature.syntax;
  std::string name(function.name.text.empty() ? "<closure>" : function.name.text);
  std::optional<Span> interpolation = std::exchange(c.interpolation, std::nullopt);
  auto build = [&](const std::vector<Value>& parameters) {
    Scope scope(c);
    BindParameters(c, signature, parameters);
    if (!function.is_async) return CheckBody(c, function);
    Operand body = MakeClosure(c, name, function.span, {}, signature.result,
                               [&](const std::vector<Value>&) { CheckBody(c, function); });
    ReturnValue(c, c.Result(c.b().StartTask(body.value, {})), *function.body);
  };
  Operand closure = MakeClosure(c, name, function.span, ParameterTypes(signature),
                                CallResult(c, signature), build);
  c.interpolation = interpolation;
  return closure;
}

}  // namespace

Operand MakeClosure(Context& c, std::string name, Span span, std::vector<const Type*> parameters,
                    const Type* result, const std::function<void(std::vector<Value>)>& build) {
  std::vector<const Type*> with_self = {c.types.Code()};
  with_self.insert(with_self.end(), parameters.begin(), parameters.end());
  ir::FunctionId id = c.NewFunction(std::move(name), span, std::move(with_self), result);
  {
    FunctionState state(c, id);
    build(LoadParameters(c, 1));
  }
  const Type* type = c.types.Function(std::move(parameters), (*c.module)[id].result);
  return c.Result(c.b().Emit(Op::kClosure, type, {}, ir::IndexOf(id)));
}

Operand CallClosure(Context& c, const Operand& closure, std::vector<Value> arguments) {
  arguments.insert(arguments.begin(), closure.value);
  return c.Result(c.b().Emit(Op::kCallClosure, closure.type->element, arguments));
}

Operand FunctionValue(Context& c, ir::FunctionId id) {
  const Signature& signature = c.program.functions[ir::IndexOf(id)];
  c.MayCallInto(*signature.package);
  if (signature.syntax->damaged) return c.Invalid();
  return MakeClosure(c, (*c.module)[id].name, signature.syntax->span, ParameterTypes(signature),
                     CallResult(c, signature), [&](std::vector<Value> arguments) {
                       ir::Builder& b = c.b();
                       b.set_line(0);
                       b.Return(signature.syntax->is_async ? b.StartTask(id, arguments)
                                                           : b.Call(id, std::move(arguments)));
                     });
}

void CheckFunction(Context& c, ir::FunctionId id) {
  const Signature& signature = c.program.functions[ir::IndexOf(id)];
  c.package = signature.package;
  FunctionState state(c, id);
  state.may_fail_run = c.package->is_main() && signature.syntax->name.text == "main";
  Scope scope(c);
  BindParameters(c, signature, LoadParameters(c, 0));
  CheckBody(c, *signature.syntax);
}

void CheckNestedFunctions(Context& c, std::span<const syntax::Function* const> functions) {
  std::vector<const Local*> locals;
  for (const syntax::Function* function : functions) {
    const Signature& signature =
        c.nested_signatures.emplace_back(ResolveSignature(c.program, *c.package, *function));
    const Type* type = c.types.Function(ParameterTypes(signature), CallResult(c, signature));
    Local& local = c.Declare(function->name, type);
    local.signature = &signature;
    locals.push_back(&local);
  }
  // A function that one of the group names before it is made is reached through a variable that is
  // still null. No code runs until all are made.
  for (const Local* local : locals) {
    c.b().Define(local->variable, c.b().Constant((*c.module)[local->variable].type, 0));
  }
  for (const Local* local : locals) {
    c.b().Store(local->variable, CheckLocalFunction(c, *local->signature).value);
  }
}

Operand CheckClosure(Context& c, const syntax::Closure& node, Want want) {
  const Type* hint = want.type;
  if (hint != nullptr && hint->Is(Kind::kOptional)) hint = hint->element;
  return CheckLocalFunction(c, ResolveSignature(c.program, *c.package, *node.function, hint));
}

}  // namespace mog::check
