// Mathematics, parsing and randomness.

#include <algorithm>

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/loops.h"
#include "compiler/mog/check/operators.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

// Checks the arguments and brings them to one numeric type, or gives null. With `floats_only`, that
// is the float type among them.
const Type* CheckNumbers(BuiltinCall& call, std::span<const Expr* const> sources, bool floats_only,
                         std::vector<Value>& values) {
  Context& c = call.c;
  const Type* hint = WithoutOptional(call.want.type);
  if (hint != nullptr && !(floats_only ? abi::IsFloat : abi::IsNumber)(hint->kind)) hint = nullptr;
  if (hint == nullptr && floats_only) hint = c.types.Float();
  bool are_untyped = std::ranges::all_of(sources, [](const Expr* e) { return IsUntyped(*e); });

  std::vector<Operand> operands;
  for (const Expr* source : sources) {
    bool takes_hint = are_untyped || (floats_only && IsUntyped(*source));
    operands.push_back(CheckExpr(c, *source, {takes_hint ? hint : nullptr}));
  }
  for (const Operand& operand : operands) {
    if (operand.literal == nullptr && c.program.inference.IsHole(operands[0].type)) {
      c.program.inference.Unify(operands[0].type, operand.type);
    }
  }
  const Type* type = CommonType(c, operands);
  if (!c.Known(type, call.call.span)) return nullptr;
  floats_only |=
      std::ranges::any_of(operands, [](auto& one) { return abi::IsFloat(one.type->kind); });
  if (type->Is(Kind::kDynamic) || (floats_only && abi::IsInteger(type->kind))) {
    type = c.types.Float();
  }
  // As with `**`, a float's exponent may be an integer.
  if (call.builtin.name == "pow" && abi::IsFloat(type->kind) &&
      abi::IsInteger(operands[1].type->kind)) {
    operands[1] = c.Result(c.b().Convert(operands[1].value, type));
  }
  if (!abi::IsNumber(type->kind)) {
    auto odd =
        std::ranges::find_if(operands, [](auto& one) { return !abi::IsNumber(one.type->kind); });
    call.Reject(*odd, *sources[odd - operands.begin()], "a number");
    return nullptr;
  }
  for (size_t i = 0; i < operands.size(); ++i) {
    values.push_back(Convert(c, operands[i], type, *sources[i]));
  }
  return type;
}

// Works in f64, and gives the arguments' own float type.
template <Op Instruction = Op::kCallRuntime>
Operand OfFloats(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  std::vector<Value> values;
  const Type* type = CheckNumbers(call, call.sources, true, values);
  if (type == nullptr) return c.Invalid();
  const Type* wide = c.types.Float();
  for (Value& value : values) value = b.Convert(value, wide);
  Value result = Instruction == Op::kCallRuntime ? call.Finish(wide, std::move(values)).value
                                                 : b.Emit(Instruction, wide, values);
  return c.Result(b.Convert(result, type));
}

Operand Abs(BuiltinCall& call) {
  std::vector<Value> values;
  if (CheckNumbers(call, call.sources, false, values) == nullptr) return call.c.Invalid();
  return call.c.Result(call.c.b().Arithmetic(Op::kAbs, std::move(values)));
}

Operand Pow(BuiltinCall& call) {
  Context& c = call.c;
  std::vector<Value> values;
  const Type* type = CheckNumbers(call, call.sources, false, values);
  return type != nullptr ? c.Result(Power(c, type, values[0], values[1])) : c.Invalid();
}

// Keeps the earlier of two that are equal or unordered.
Value Better(BuiltinCall& call, Value best, Value next) {
  ir::Builder& b = call.c.b();
  Value wins = call.builtin.name == "min" ? b.Compare(Op::kLess, next, best)
                                          : b.Compare(Op::kLess, best, next);
  return b.Emit(Op::kSelect, b.TypeOf(best), {wins, next, best});
}

Operand ExtremeOfArray(BuiltinCall& call, const Expr& source) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  Operand array = CheckExpr(c, source);
  if (array.type->Is(Kind::kArray) && !c.Known(array.type->element, source.span))
    return c.Invalid();
  if (!array.type->Is(Kind::kArray) || !abi::IsNumber(array.type->element->kind)) {
    return call.Reject(array, source, "several numbers, or an array of them");
  }
  ir::VariableId best = b.NewVariable(array.type->element);
  b.CheckIndex(b.Int(0), b.Length(array.value));
  b.Store(best, b.LoadElement(array.value, b.Int(0)));
  ForEachElement(c, array.value, [&](const Operand& item, const Loop&) {
    b.Store(best, Better(call, b.Load(best), item.value));
  });
  return c.Result(b.Load(best));
}

Operand Extreme(BuiltinCall& call) {
  std::vector<const Expr*> sources;
  for (const syntax::Argument& argument : call.call.arguments) sources.push_back(argument.value);
  if (sources.empty()) {
    return call.c.Fail(Code::kWrongArguments, call.call.span,
                       fmt::format("`{}` needs numbers to choose from", call.builtin.name));
  }
  if (sources.size() == 1) return ExtremeOfArray(call, *sources[0]);
  std::vector<Value> values;
  if (CheckNumbers(call, sources, false, values) == nullptr) return call.c.Invalid();
  Value best = values[0];
  for (size_t i = 1; i < values.size(); ++i) best = Better(call, best, values[i]);
  return call.c.Result(best);
}

// `int(x)` and `float(x)`.
Operand ParseOrConvert(BuiltinCall& call) {
  Context& c = call.c;
  const Expr& source = *call.Source(0);
  const Type* type = call.ResultType()->element;
  Operand value = CheckExpr(c, source);
  if (value.type->Is(Kind::kString)) return call.Finish({value.value});
  if (value.type->Is(Kind::kDynamic)) return c.Result(Convert(c, value, type, source));
  if (abi::IsNumber(value.type->kind) || value.type->Is(Kind::kBool)) {
    return c.Result(c.b().Convert(value.value, type));
  }
  return call.Reject(value, source, "a string or a number");
}

Operand ParseByContext(BuiltinCall& call) {
  Operand result = call.Finish({call.Argument(0)});
  if (call.want.fallible) return result;
  return call.c.Result(call.c.b().CallRuntime(kResultUnwrap, result.type->element, {result.value}));
}

constexpr Builtin kBuiltins[] = {
    {kFree, "abs", "x: number", "number", kInline, Abs},
    {kFree, "min", "...", "number", kInline, Extreme},
    {kFree, "max", "...", "number", kInline, Extreme},
    {kFree, "pow", "x: number, n: number", "number", kMathPow, Pow},
    {kFree, "sqrt", "x: float", "float", kInline, OfFloats<Op::kSqrt>},
    {kFree, "floor", "x: float", "float", kInline, OfFloats<Op::kFloor>},
    {kFree, "ceil", "x: float", "float", kInline, OfFloats<Op::kCeil>},
    {kFree, "round", "x: float", "float", kInline, OfFloats<Op::kRound>},
    {kFree, "trunc", "x: float", "float", kInline, OfFloats<Op::kTruncate>},
    {kFree, "sin", "x: float", "float", kMathSin, OfFloats},
    {kFree, "cos", "x: float", "float", kMathCos, OfFloats},
    {kFree, "tan", "x: float", "float", kMathTan, OfFloats},
    {kFree, "asin", "x: float", "float", kMathAsin, OfFloats},
    {kFree, "acos", "x: float", "float", kMathAcos, OfFloats},
    {kFree, "atan", "x: float", "float", kMathAtan, OfFloats},
    {kFree, "atan2", "y: float, x: float", "float", kMathAtan2, OfFloats},
    {kFree, "tanh", "x: float", "float", kMathTanh, OfFloats},
    {kFree, "exp", "x: float", "float", kMathExp, OfFloats},
    {kFree, "log", "x: float", "float", kMathLog, OfFloats},
    {kFree, "log2", "x: float", "float", kMathLog2, OfFloats},
    {kFree, "log10", "x: float", "float", kMathLog10, OfFloats},
    {kFree, "int", "value: string or number", "Result<int>", kParseInt, ParseOrConvert},
    {kFree, "float", "value: string or number", "Result<float>", kParseFloat, ParseOrConvert},
    {kFree, "parse_int", "text: string", "Result<int>", kParseInt, ParseByContext},
    {kFree, "parse_float", "text: string", "Result<float>", kParseFloat, ParseByContext},
    {kFree, "int_from_string", "text: string", "Result<int>", kParseInt},
    {kFree, "float_from_string", "text: string", "Result<float>", kParseFloat},
    {kFree, "random", "", "float", kRandom},
    {kFree, "random_int", "low: int, high: int", "int", kRandomInt},
    {kFree, "random_seed", "seed: int", "()", kRandomSeed},
};

}  // namespace

std::span<const Builtin> NumberBuiltins() { return kBuiltins; }

}  // namespace mog::check
