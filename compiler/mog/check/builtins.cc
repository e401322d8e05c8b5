#include "compiler/mog/check/builtins.h"

#include <algorithm>
#include <map>

#include "compiler/mog/check/arguments.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/exits.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"

namespace mog::check {
namespace {

using Index = std::map<std::pair<std::optional<Kind>, std::string_view>, const Builtin*>;

const Index& Builtins() {
  static const Index index = [] {
    Index all;
    for (std::span<const Builtin> list :
         {ArrayBuiltins(), CoreBuiltins(), MapBuiltins(), NumberBuiltins(), TaskBuiltins(),
          TensorBuiltins(), TextBuiltins()}) {
      for (const Builtin& builtin : list) all[{builtin.receiver, builtin.name}] = &builtin;
    }
    return all;
  }();
  return index;
}

const Type* ReadType(Context& c, std::string_view text, const Type* self) {
  auto inside = [&](size_t before, size_t after) {
    return ReadType(c, text.substr(before, text.size() - before - after), self);
  };
  if (text == "Self") return self;
  if (text == "T") return self->element;
  if (text == "K") return self->key();
  if (text == "()") return c.types.Unit();
  if (text.starts_with("?")) return c.types.Optional(inside(1, 0));
  if (text.starts_with("[")) return c.types.Array(inside(1, 1));
  if (text.starts_with("Result<")) return c.types.Result(inside(7, 1));
  if (text.starts_with("{string: ")) return c.types.Map(c.types.String(), inside(9, 1));
  return FindPrimitive(c.types, text);
}

// Splits "a: int, b?: fn(T, T)" at the commas that are not within parentheses.
std::vector<Slot> ReadParameters(std::string_view text, std::vector<std::string_view>& types) {
  std::vector<Slot> slots;
  while (!text.empty()) {
    size_t end = 0;
    for (int depth = 0; end < text.size() && (depth > 0 || text[end] != ','); ++end) {
      depth += (text[end] == '(' ? 1 : 0) - (text[end] == ')' ? 1 : 0);
    }
    size_t colon = text.find(':');
    bool is_optional = text[colon - 1] == '?';
    slots.push_back({text.substr(0, is_optional ? colon - 1 : colon), is_optional});
    types.push_back(text.substr(colon + 2, end - colon - 2));
    text.remove_prefix(std::min(end + 2, text.size()));
  }
  return slots;
}

}  // namespace

Value BuiltinCall::Argument(size_t position) {
  return CheckAs(c, *sources[position], ReadType(c, parameter_types[position], self.type));
}

const Type* BuiltinCall::ResultType() { return ReadType(c, builtin.result, self.type); }

Operand BuiltinCall::Finish(const Type* result, std::vector<Value> arguments) {
  return c.Result(c.b().CallRuntime(builtin.function, result, std::move(arguments)));
}

Operand BuiltinCall::Reject(const Operand& operand, const Expr& source, std::string_view wanted) {
  if (!c.Known(operand.type, source.span)) return c.Invalid();
  Advice advice = AdviseUnwrapping(c, operand.type, source);
  return c.Fail(Code::kTypeMismatch, source.span,
                fmt::format("`{}` needs {}, but this is `{}`{}", builtin.name, wanted,
                            Spell(operand.type), advice.text),
                std::move(advice.fixes));
}

const Builtin* FindBuiltin(std::optional<Kind> receiver, std::string_view name) {
  auto found = Builtins().find({receiver, name});
  return found != Builtins().end() ? found->second : nullptr;
}

void AddBuiltinNames(std::optional<Kind> receiver, Names& names) {
  for (const auto& [key, builtin] : Builtins()) {
    if (key.first == receiver) names.push_back(key.second);
  }
}

Operand CallBuiltin(Context& c, const Builtin& builtin, const syntax::Call& call,
                    std::optional<Operand> self, Want want) {
  BuiltinCall checked = {c, builtin, call, self.value_or(Operand{}), want};
  if (builtin.parameters == "...") return builtin.handler(checked);
  std::vector<Slot> slots = ReadParameters(builtin.parameters, checked.parameter_types);
  Matching matching = MatchArguments(call, slots);
  if (!matching.problem.empty()) {
    ReportMatching(c, call, matching, fmt::format("{}({})", builtin.name, builtin.parameters));
    return c.Invalid();
  }
  checked.sources.resize(slots.size());
  for (size_t i = 0; i < call.arguments.size(); ++i) {
    checked.sources[matching.positions[i]] = call.arguments[i].value;
  }
  if (builtin.handler != nullptr) return builtin.handler(checked);
  std::vector<Value> arguments;
  if (self) arguments.push_back(self->value);
  for (size_t i = 0; i < slots.size(); ++i) arguments.push_back(checked.Argument(i));
  return checked.Finish(std::move(arguments));
}

Operand BuiltinValue(Context& c, const Builtin& builtin, const Expr& name, const Type* hint) {
  if (hint != nullptr && hint->is_placeholder) return c.Invalid();
  if (hint == nullptr || !hint->Is(Kind::kFunction) || hint->inputs.size() >= abi::kMaxParameters) {
    return c.Fail(Code::kNotAValue, name.span,
                  fmt::format("`{}` is a builtin function; call it", builtin.name));
  }
  // The closure's body is the call written out, with parameters that no script can name.
  constexpr std::string_view kNames = "0000000000000000000000000000000000";
  const Type* result = hint->element->is_placeholder ? nullptr : hint->element;
  return MakeClosure(
      c, std::string(builtin.name), name.span, hint->inputs, result,
      [&](const std::vector<Value>& values) {
        Scope scope(c);
        std::deque<syntax::Identifier> identifiers;
        std::vector<syntax::Argument> arguments;
        for (Value value : values) {
          std::string_view text = kNames.substr(0, arguments.size() + 1);
          c.b().Define(c.Declare({text, name.span}, c.b().TypeOf(value)).variable, value);
          identifiers.push_back({{{syntax::ExprKind::kIdentifier, name.span}}, text});
          arguments.push_back({{}, &identifiers.back()});
        }
        syntax::Call call = {{{syntax::ExprKind::kCall, name.span}}, &name, arguments};
        bool discarded = result != nullptr && result->Is(Kind::kUnit);
        Operand given = CallBuiltin(c, builtin, call, std::nullopt, {result});
        ReturnValue(c, discarded ? c.Unit() : given, name);
      });
}

Operand ReadLength(BuiltinCall& call) { return call.c.Result(call.c.b().Length(call.self.value)); }

Operand SliceTo(BuiltinCall& call) {
  Value start = call.Argument(0);
  Value end = call.Source(1) != nullptr ? call.Argument(1) : call.c.b().Int(INT64_MAX);
  return call.Finish({call.self.value, start, end});
}

}  // namespace mog::check
