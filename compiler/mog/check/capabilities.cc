// Calls that leave the script. Nothing here knows any one capability.

#include "compiler/mog/check/capabilities.h"

#include <algorithm>

#include "compiler/mog/check/arguments.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/names.h"
#include "compiler/mog/check/overloads.h"

namespace mog::check {
namespace {

using Failure = ir::HostFunction::Failure;

// A capability as the current package has it.
struct Declared {
  std::string_view name;
  uint32_t index;
  const ir::HostCapability* host;
};

// The import's index and then the arguments, as the runtime takes them.
std::vector<Value> ImportArguments(Context& c, const Declared& capability, const HostCall& call) {
  ir::Import import = {
      .name = fmt::format("{}.{}", capability.name, call.function->name),
      .capability = capability.index,
      .function = static_cast<uint32_t>(call.function - capability.host->functions.data()),
      .result = call.result,
      .result_is_expected = call.function->result_is_expected,
  };
  std::vector<Value> values = {Value{}};
  for (std::optional<Value> argument : call.arguments) {
    import.arguments.push_back(argument ? c.b().TypeOf(*argument) : nullptr);
    if (argument) values.push_back(*argument);
  }
  std::vector<ir::Import>& imports = c.module->imports;
  auto [first, last] = c.import_indices.equal_range(import.name);
  auto found =
      std::find_if(first, last, [&](auto& known) { return imports[known.second] == import; });
  if (found == last) {
    found = c.import_indices.emplace(import.name, static_cast<uint32_t>(imports.size()));
    imports.push_back(std::move(import));
  }
  values[0] = c.b().Int(found->second);
  return values;
}

Value Start(Context& c, const HostCall& call, std::vector<Value> arguments) {
  return c.b().CallRuntime(RuntimeFunction::kHostCall, c.types.Future(c.types.Result(call.result)),
                           std::move(arguments));
}

// Makes the call, waits, and traps if it failed. One without a result does nothing if its
// capability is absent.
Value CallBare(Context& c, const Declared& capability, const HostCall& call,
               std::vector<Value> arguments) {
  ir::Builder& b = c.b();
  bool may_skip = call.result->Is(Kind::kUnit) &&
                  capability.index < c.module->capabilities.size() &&
                  !c.module->capabilities[capability.index].required;
  BlockId done = b.NewBlock();
  if (may_skip) {
    b.Require(
        b.CallRuntime(RuntimeFunction::kHostAvailable, c.types.Bool(), {b.Int(capability.index)}),
        done);
  }
  Value reply = b.Await(Start(c, call, std::move(arguments)));
  Value value = b.CallRuntime(RuntimeFunction::kResultUnwrap, call.result, {reply});
  b.Jump(done);
  b.Enter(done);
  return may_skip ? b.Unit() : value;
}

// A future of the bare value: a task that makes the call and unwraps it.
Operand StartBare(Context& c, const Declared& capability, const HostCall& call, Span span,
                  const std::vector<Value>& arguments) {
  std::vector<ir::VariableId> carried;
  for (Value argument : arguments) {
    carried.push_back(c.b().NewVariable(c.b().TypeOf(argument)));
    c.b().Define(carried.back(), argument);
  }
  Operand body = MakeClosure(c, "<task>", span, {}, call.result, [&](std::vector<Value> values) {
    for (ir::VariableId variable : carried) values.push_back(c.b().Load(variable));
    c.b().Return(CallBare(c, capability, call, std::move(values)));
  });
  return c.Result(c.b().StartTask(body.value, {}));
}

bool GivesResult(const ir::HostFunction& function, Want want) {
  return function.failure == Failure::kResult ||
         (function.failure == Failure::kPlain && want.fallible);
}

Operand Invoke(Context& c, const Declared& capability, const HostCall& call, Span span, Want want) {
  const ir::HostFunction& function = *call.function;
  std::vector<Value> arguments = ImportArguments(c, capability, call);
  if (!function.is_async && function.failure == Failure::kNever && call.result->Is(Kind::kUnit)) {
    return c.Result(
        c.b().CallRuntime(RuntimeFunction::kHostNotify, c.types.Unit(), std::move(arguments)));
  }
  bool waits = !function.is_async || want.awaited || want.discarded;
  if (GivesResult(function, want)) {
    Value future = Start(c, call, std::move(arguments));
    return c.Result(waits ? c.b().Await(future) : future);
  }
  if (waits) return c.Result(CallBare(c, capability, call, std::move(arguments)));
  return StartBare(c, capability, call, span, arguments);
}

Declared Lookup(Context& c, std::string_view name, Span use) {
  return {name, RequireDeclared(c, name, use), c.program.host.Find(name)};
}

// The host has no declaration to check the call against. A script that can do without the
// capability still runs, and its calls fail.
Operand CallUnknown(Context& c, const Declared& capability, const syntax::Call& call, Span use,
                    Want want) {
  if (c.module->capabilities[capability.index].required) {
    std::string advice = diagnostics::SuggestNearest(capability.name, c.program.host.Names());
    c.Fail(Code::kUnknownCapability, use,
           fmt::format("this host has no capability `{}`{}", capability.name, advice));
    return AbandonCall(c, call);
  }
  for (const syntax::Argument& argument : call.arguments) {
    CheckExpr(c, *argument.value, {c.types.Dynamic()});
  }
  if (want.discarded) return c.Unit();
  Value message =
      c.b().String(fmt::format("the capability `{}` is not available", capability.name));
  return c.Result(c.b().Err(c.types.Result(c.types.Dynamic()), message));
}

// Enters the scope that `with` names, or reports that it names none.
bool EnterScope(Context& c, const Expr& scope) {
  const auto* call = As<syntax::Call>(&WithoutParens(scope));
  const auto* callee = call != nullptr ? As<syntax::Member>(call->callee) : nullptr;
  Qualifier qualifier = callee != nullptr ? ResolveQualifier(c, *callee->object) : Qualifier{};
  if (qualifier.form == Qualifier::Form::kCapability) {
    Declared capability = Lookup(c, qualifier.capability, callee->object->span);
    if (capability.host == nullptr) {
      CallUnknown(c, capability, *call, callee->object->span, {.discarded = true});
      return false;
    }
    std::optional<HostCall> resolved =
        ResolveHostCall(c, *capability.host, *call, *callee, nullptr);
    if (!resolved) return false;
    if (resolved->function->scope) {
      c.b().CallRuntime(RuntimeFunction::kHostEnterScope, c.types.Unit(),
                        ImportArguments(c, capability, *resolved));
      return true;
    }
  } else if (CheckExpr(c, scope).type == c.error()) {
    return false;
  }
  c.Fail(Code::kInvalidScope, scope.span,
         "`with` needs a capability's scope, as in `with ml.no_grad() { ... }`");
  return false;
}

}  // namespace

uint32_t RequireDeclared(Context& c, std::string_view capability, Span use) {
  auto found = c.package->capabilities.find(capability);
  if (found != c.package->capabilities.end()) return found->second;
  if (!c.undeclared.emplace(c.package, capability).second) return 0;
  auto tree = std::ranges::find(c.package->trees, use.file, [](auto& one) { return one->file; });
  // Asking for authority is the author's decision, so this fix is never applied unasked.
  Fix fix = {fmt::format("add `requires {};`", capability),
             {{(*tree)->header_end, fmt::format("requires {};\n", capability)}}};
  c.Fail(Code::kUndeclaredCapability, use,
         fmt::format("the capability `{0}` is not declared; start the script with `requires {0};`",
                     capability),
         {std::move(fix)});
  return 0;
}

Operand CallCapability(Context& c, const syntax::Call& call, const syntax::Member& callee,
                       Want want) {
  Span use = callee.object->span;
  Declared capability = Lookup(c, As<syntax::Identifier>(callee.object)->name, use);
  if (capability.host == nullptr) return CallUnknown(c, capability, call, use, want);
  const Type* expected = want.type;
  if (expected != nullptr && expected->Is(Kind::kFuture)) expected = expected->element;
  if (expected != nullptr && expected->Is(Kind::kResult)) expected = expected->element;
  std::optional<HostCall> resolved = ResolveHostCall(c, *capability.host, call, callee, expected);
  if (!resolved) return c.Invalid();
  if (resolved->function->scope) {
    return c.Fail(Code::kInvalidScope, call.span,
                  fmt::format("this is a scope; write `with {} {{ ... }}`",
                              c.program.sources.Text(call.span)));
  }
  return Invoke(c, capability, *resolved, call.span, want);
}

std::optional<Operand> ReadCapabilityMember(Context& c, const Operand& object,
                                            const syntax::Name& name) {
  std::string_view owner = object.type->name;
  size_t dot = owner.find('.');
  if (dot == std::string_view::npos) return std::nullopt;
  const ir::HostCapability& host = *c.program.host.Find(owner.substr(0, dot));
  auto function = std::ranges::find_if(host.functions, [&](const ir::HostFunction& one) {
    return one.member && one.parameters.size() == 2 && one.parameters[0].type == object.type;
  });
  const Local* local = c.FindVariable(name.text, name.span);
  if (function == host.functions.end() || local == nullptr) return std::nullopt;
  Operand named = c.Result(c.b().Load(local->variable));
  const Type* wanted = function->parameters[1].type;
  if (!c.Known(named.type, name.span)) return c.Invalid();
  if (IsAnyTensor(wanted) ? !named.type->Is(Kind::kTensor) : named.type != wanted) {
    return std::nullopt;
  }
  HostCall call = {&*function, {object.value, named.value}};
  call.result = HostResult(c, call, nullptr);
  return Invoke(c, Lookup(c, owner.substr(0, dot), name.span), call, name.span, {.awaited = true});
}

Operand CheckWith(Context& c, const syntax::With& node, Want want) {
  bool entered = EnterScope(c, *node.scope);
  c.function->with_depth += entered ? 1 : 0;
  Operand value = CheckExpr(c, *node.body, want.ForBranch());
  c.function->with_depth -= entered ? 1 : 0;
  if (entered) c.b().CallRuntime(RuntimeFunction::kHostLeaveScope, c.types.Unit());
  return value;
}

}  // namespace mog::check
