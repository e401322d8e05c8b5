// Decides what a call calls, and calls the script's own functions.

#include <algorithm>

#include "compiler/mog/check/arguments.h"
#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/capabilities.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/habits.h"
#include "compiler/mog/check/json.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/members.h"
#include "compiler/mog/check/names.h"

namespace mog::check {
namespace {

// Evaluates the arguments as they are written, then the defaults, and gives them in the order of
// the parameters.
std::optional<std::vector<Value>> CheckArguments(Context& c, const syntax::Call& call,
                                                 const Signature& signature) {
  const std::vector<Parameter>& parameters = signature.parameters;
  std::vector<Slot> slots;
  for (const Parameter& parameter : parameters) {
    slots.push_back({parameter.name, parameter.default_value != nullptr});
  }
  Matching matching = MatchArguments(call, slots);
  if (signature.syntax->damaged) {
    AbandonCall(c, call);
    return std::nullopt;
  }
  if (!matching.problem.empty()) {
    ReportMatching(c, call, matching,
                   SpellSignature(signature.syntax->name.text, parameters, slots));
    return std::nullopt;
  }
  std::vector<Value> values(parameters.size());
  for (size_t i = 0; i < call.arguments.size(); ++i) {
    size_t position = matching.positions[i];
    values[position] = CheckAs(c, *call.arguments[i].value, parameters[position].type);
  }
  for (size_t i = 0; i < parameters.size(); ++i) {
    if (std::ranges::count(matching.positions, i) > 0) continue;
    values[i] =
        DefaultValue(c, *parameters[i].default_value, parameters[i].type, *signature.package);
  }
  return values;
}

Operand CallFunction(Context& c, const syntax::Call& call, ir::FunctionId id, Want want) {
  const Signature& signature = c.program.functions[ir::IndexOf(id)];
  std::optional<std::vector<Value>> arguments = CheckArguments(c, call, signature);
  if (!arguments) return c.Invalid();
  c.MayCallInto(*signature.package);
  // To start a task and at once wait for it is the same as to call.
  bool is_plain_call = want.awaited && !signature.result->Is(Kind::kFuture);
  if (signature.syntax->is_async ? !is_plain_call : want.spawned) {
    return c.Result(c.b().StartTask(id, *arguments));
  }
  return c.Result(c.b().Call(id, std::move(*arguments)));
}

// `signature` may be null.
Operand CallValue(Context& c, const syntax::Call& call, const Operand& callee,
                  const Signature* signature, Want want) {
  const Type* type = callee.type;
  if (!c.Known(type, call.callee->span)) return AbandonCall(c, call);
  if (!type->Is(Kind::kFunction)) {
    Advice advice = AdviseUnwrapping(c, type, *call.callee);
    const auto* name = As<syntax::Identifier>(call.callee);
    if (name != nullptr && (FindBuiltin(std::nullopt, name->name) != nullptr ||
                            c.package->functions.contains(name->name))) {
      advice = {"; the variable hides the function of that name, so rename it"};
    }
    c.Fail(Code::kNotCallable, call.callee->span,
           fmt::format("this is `{}`, not a function{}", Spell(type), advice.text));
    return AbandonCall(c, call);
  }
  std::optional<std::vector<Value>> arguments;
  if (signature != nullptr) {
    arguments = CheckArguments(c, call, *signature);
  } else if (Matching matching = MatchArguments(call, std::vector<Slot>(type->inputs.size()));
             !matching.problem.empty()) {
    ReportMatching(c, call, matching, Spell(type));
  } else {
    arguments.emplace();
    for (size_t i = 0; i < call.arguments.size(); ++i) {
      arguments->push_back(CheckAs(c, *call.arguments[i].value, type->inputs[i]));
    }
  }
  if (!arguments) return c.Invalid();
  if (want.spawned && !type->element->Is(Kind::kFuture)) {
    return c.Result(c.b().StartTask(callee.value, *arguments));
  }
  return CallClosure(c, callee, std::move(*arguments));
}

Operand CallName(Context& c, const syntax::Call& call, const syntax::Identifier& name, Want want) {
  if (const Local* local = c.FindVariable(name.name, name.span)) {
    return CallValue(c, call, CheckExpr(c, name), local->signature, want);
  }
  if (auto found = c.package->functions.find(name.name); found != c.package->functions.end()) {
    return CallFunction(c, call, found->second, want);
  }
  const Builtin* builtin = FindBuiltin(std::nullopt, ReportIfForeign(c, name).value_or(name.name));
  if (builtin != nullptr) return CallBuiltin(c, *builtin, call, std::nullopt, want);
  return CallValue(c, call, CheckExpr(c, name), nullptr, want);
}

Operand CallMethod(Context& c, const syntax::Call& call, const syntax::Member& member, Want want) {
  std::string_view name = member.name.text;
  // So that `p: Point = parse_json(text).unwrap()` knows what to parse.
  bool unwraps = name.starts_with("unwrap") && want.type != nullptr && want.type != c.error();
  Operand object = CheckExpr(c, *member.object, {unwraps ? c.types.Result(want.type) : nullptr});
  c.MoveTo(member.name.span);
  if (object.type->Is(Kind::kDynamic) && FindBuiltin(Kind::kDynamic, name) == nullptr) {
    object = JsonReceiver(c, object, name, *member.object);
  }
  const Type* type = object.type;
  const Builtin* builtin = FindBuiltin(type->kind, name);
  bool is_absent = builtin == nullptr && !type->is_placeholder && !type->FindField(name);
  if (is_absent && ReportIfForeignMethod(c, call, object, want)) return AbandonCall(c, call);
  if (type->is_placeholder || type->Is(Kind::kRecord)) {
    return CallValue(c, call, ReadMember(c, object, member), nullptr, want);
  }
  if (builtin == nullptr) {
    std::optional<std::string_view> ours = ReportIfForeignMember(c, type, member.name);
    if (ours) builtin = FindBuiltin(type->kind, *ours);
  }
  if (builtin != nullptr) return CallBuiltin(c, *builtin, call, object, want);
  if (!name.empty()) ReportUnknownMember(c, object, member);
  return AbandonCall(c, call);
}

Operand CallTensorConstructor(Context& c, const syntax::Call& call, const syntax::Name& name,
                              const Type* tensor, Want want) {
  if (tensor != nullptr) want.type = tensor;
  const Builtin* builtin = FindBuiltin(std::nullopt, fmt::format("tensor.{}", name.text));
  if (builtin != nullptr) return CallBuiltin(c, *builtin, call, std::nullopt, want);
  c.Fail(Code::kUnknownMember, name.span,
         fmt::format("`tensor` has no `.{}`; it has `zeros`, `ones` and `randn`", name.text));
  return AbandonCall(c, call);
}

Operand CallMember(Context& c, const syntax::Call& call, const syntax::Member& member, Want want) {
  if (ReportIfForeignModule(c, member)) return AbandonCall(c, call);
  Qualifier qualifier = ResolveQualifier(c, *member.object);
  switch (qualifier.form) {
    case Qualifier::Form::kValue:
      return CallMethod(c, call, member, want);
    case Qualifier::Form::kCapability:
      return CallCapability(c, call, member, want);
    case Qualifier::Form::kTensorType:
      return CallTensorConstructor(c, call, member.name, qualifier.tensor, want);
    case Qualifier::Form::kPackage:
      if (auto function = FindExported(c, *qualifier.package, member.name)) {
        return CallFunction(c, call, *function, want);
      }
      break;
    case Qualifier::Form::kInvalid:
      break;
  }
  return AbandonCall(c, call);
}

}  // namespace

Operand CheckCall(Context& c, const syntax::Call& node, Want want) {
  const Expr& callee = *node.callee;
  if (ReportIfForeignCall(c, node, want)) return AbandonCall(c, node);
  if (const auto* name = As<syntax::Identifier>(&callee)) return CallName(c, node, *name, want);
  if (const auto* member = As<syntax::Member>(&callee)) return CallMember(c, node, *member, want);
  if (As<syntax::TypeName>(&callee) != nullptr) {
    want.type = ResolveQualifier(c, callee).tensor;
    return CallBuiltin(c, *FindBuiltin(std::nullopt, "tensor"), node, std::nullopt, want);
  }
  return CallValue(c, node, CheckExpr(c, callee), nullptr, want);
}

}  // namespace mog::check
