#include "compiler/mog/check/overloads.h"

#include <algorithm>

#include "compiler/mog/check/arguments.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/templates.h"

namespace mog::check {
namespace {

struct Candidate {
  const ir::HostFunction* function;
  std::vector<Slot> slots;
  Matching matching;

  const Type* TypeOf(size_t argument) const {
    return function->parameters[matching.positions[argument]].type;
  }
};

bool Accepts(Context& c, const Type* parameter, const Operand& argument) {
  if (IsAnyTensor(parameter) && argument.type->Is(Kind::kTensor)) return true;
  return CanConvert(c, argument, parameter);
}

// The type that every candidate wants of an argument, or null.
const Type* AgreedType(const std::vector<Candidate>& candidates, size_t argument) {
  const Type* type = candidates[0].TypeOf(argument);
  bool agree =
      std::ranges::all_of(candidates, [&](auto& other) { return other.TypeOf(argument) == type; });
  return agree && !IsAnyTensor(type) ? type : nullptr;
}

Value Pass(Context& c, const Operand& argument, const Type* parameter, const Expr& source) {
  // As json they would be sent just the same, but take a word each on the way.
  const bool is_bytes = argument.type == c.types.Array(c.types.Primitive(Kind::kU8));
  if (is_bytes && parameter->Is(Kind::kDynamic) && c.program.host.edition >= 2) {
    return argument.value;
  }
  if (!IsAnyTensor(parameter)) return Convert(c, argument, parameter, source);
  if (argument.type->Is(Kind::kTensor)) return argument.value;
  return Convert(c, argument, c.types.Tensor(c.types.Float()), source);
}

std::vector<Candidate> Candidates(const ir::HostCapability& capability, const syntax::Call& call,
                                  std::string_view name) {
  std::vector<Candidate> candidates;
  for (const ir::HostFunction& function : capability.functions) {
    if (function.name != name) continue;
    Candidate& candidate = candidates.emplace_back(Candidate{&function});
    for (const ir::HostParameter& parameter : function.parameters) {
      candidate.slots.push_back({parameter.name, parameter.has_default});
    }
    if (!function.variadic) candidate.matching = MatchArguments(call, candidate.slots);
  }
  return candidates;
}

void ReportUnknownFunction(Context& c, const ir::HostCapability& capability,
                           const syntax::Member& callee) {
  Names known;
  for (const ir::HostFunction& function : capability.functions) {
    if (known.empty() || known.back() != function.name) known.push_back(function.name);
  }
  std::string advice = diagnostics::SuggestNearest(callee.name.text, known);
  for (size_t i = 0; i < known.size() && !advice.ends_with('?') && advice.size() < kMaxListLength;
       ++i) {
    advice += fmt::format("{}`{}`", i == 0 ? "; it has " : ", ", known[i]);
  }
  c.Fail(Code::kUnknownMember, callee.name.span,
         fmt::format("the capability `{}` has no function `{}`{}",
                     c.program.sources.Text(callee.object->span), callee.name.text, advice));
}

// The element type that a literal `dtype:` argument names, or null.
const Type* NamedDtype(Context& c, const HostCall& call) {
  for (size_t i = 0; i < call.arguments.size(); ++i) {
    if (call.function->parameters[i].name != "dtype" || !call.arguments[i]) continue;
    const ir::Function& function = c.b().function();
    const ir::Instruction* given = &function[*call.arguments[i]];
    if (given->op == Op::kRetype) given = &function[given->operands[0]];
    if (given->op != Op::kString) return nullptr;
    const Type* type = FindPrimitive(c.types, c.module->literals.items()[given->immediate]);
    return type != nullptr && abi::IsNumber(type->kind) ? type : nullptr;
  }
  return nullptr;
}

}  // namespace

bool IsAnyTensor(const Type* type) {
  return type->Is(Kind::kTensor) && type->element->Is(Kind::kUnit);
}

const Type* HostResult(Context& c, const HostCall& call, const Type* expected) {
  const Type* declared = call.function->result;
  if (call.function->result_is_expected) {
    bool suits = expected != nullptr && !expected->has_placeholder && !expected->Is(Kind::kUnit) &&
                 ir::IsData(expected);
    return suits ? expected : declared;
  }
  if (!IsAnyTensor(declared)) return declared;
  if (const Type* named = NamedDtype(c, call)) return c.types.Tensor(named);
  for (std::optional<Value> argument : call.arguments) {
    if (argument && c.b().TypeOf(*argument)->Is(Kind::kTensor)) return c.b().TypeOf(*argument);
  }
  return c.types.Tensor(c.types.Primitive(Kind::kF32));
}

std::optional<HostCall> ResolveHostCall(Context& c, const ir::HostCapability& capability,
                                        const syntax::Call& call, const syntax::Member& callee,
                                        const Type* expected) {
  if (capability.is_stand_in()) {
    for (const syntax::Argument& argument : call.arguments) {
      CheckExpr(c, *argument.value, {c.types.Dynamic()});
    }
    HostCall failing = {&capability.functions[0]};
    failing.arguments.resize(failing.function->parameters.size());
    failing.result = HostResult(c, failing, expected);
    return failing;
  }
  std::vector<Candidate> candidates = Candidates(capability, call, callee.name.text);
  if (candidates.empty()) {
    if (!callee.name.text.empty()) ReportUnknownFunction(c, capability, callee);
    AbandonCall(c, call);
    return std::nullopt;
  }
  Candidate first = candidates[0];
  if (first.function->variadic) {
    Template text(c);
    text.AddArguments(call.arguments);
    return HostCall{first.function, {text.Render()}, first.function->result};
  }
  std::erase_if(candidates, [](auto& candidate) { return !candidate.matching.problem.empty(); });
  if (candidates.empty()) {
    ReportMatching(c, call, first.matching,
                   SpellSignature(c.program.sources.Text(callee.span), first.function->parameters,
                                  first.slots));
    return std::nullopt;
  }

  std::vector<Operand> arguments;
  for (size_t i = 0; i < call.arguments.size(); ++i) {
    arguments.push_back(CheckExpr(c, *call.arguments[i].value, {AgreedType(candidates, i)}));
    auto refuses = [&](const Candidate& one) { return !Accepts(c, one.TypeOf(i), arguments[i]); };
    if (!std::ranges::all_of(candidates, refuses)) std::erase_if(candidates, refuses);
  }
  const Candidate& chosen = candidates[0];
  HostCall resolved = {chosen.function};
  resolved.arguments.resize(chosen.slots.size());
  for (size_t i = 0; i < arguments.size(); ++i) {
    resolved.arguments[chosen.matching.positions[i]] =
        Pass(c, arguments[i], chosen.TypeOf(i), *call.arguments[i].value);
  }
  resolved.result = HostResult(c, resolved, expected);
  return resolved;
}

}  // namespace mog::check
