// Arithmetic, comparison and printing.

#include "compiler/ir/operators.h"
#include "compiler/mochi/check/emitter.h"

namespace mog::mochi {
namespace {

ir::Layout TextLayout() {
  return {.function = "<fun>",
          .infinity = "+Inf",
          .not_a_number = "NaN",
          .lowest_plain_exponent = -4,
          .highest_plain_exponent = 5};
}

}  // namespace

// Of two ints, two floats, or for `+` two strings.
Value Emitter::Calculate(std::string_view op, Value left, Value right) {
  const ir::Type* type = b().TypeOf(left);
  std::optional<Op> arithmetic = ir::ArithmeticOp(op);
  if (!arithmetic) return ir::CompareWith(b(), op, left, right);
  if (type == lowered_.String()) {
    return b().CallRuntime(RuntimeFunction::kStringConcat, type, {left, right});
  }
  if (op != "/") return b().Arithmetic(*arithmetic, {left, right}, ir::Overflow::kWraps);
  if (type == lowered_.Float()) {
    b().Emit(Op::kCheck, lowered_.Unit(), {b().Compare(Op::kNotEqual, right, b().Float(type, 0))},
             static_cast<uint64_t>(abi::Fault::kZeroDivisor));
    return b().Arithmetic(Op::kDivide, {left, right});
  }
  // The least int over -1 wraps, where the instruction would trap.
  auto divide = [&] { return b().Arithmetic(Op::kDivide, {left, right}); };
  const ir::Instruction& divisor = b().function()[right];
  if (divisor.op == Op::kConstant && divisor.immediate != UINT64_MAX) return divide();
  return b().Choose(b().Compare(Op::kNotEqual, right, b().Int(-1)), divide, Negate({Int(), left}));
}

Operand Emitter::CalculateDynamic(std::string_view op, Value left, Value right) {
  const Type* result = ir::ArithmeticOp(op) ? Any() : types_.Of(Sort::kBool);
  std::string symbol(op);
  auto body = [&](const Values& in) {
    for (Sort sort : {Sort::kInt, Sort::kFloat, Sort::kString}) {
      if (sort == Sort::kString && op != "+") break;
      const ir::Type* type = types_.Of(sort)->lowered;
      If(b().Arithmetic(Op::kAnd, {Has(in[0], sort), Has(in[1], sort)}), [&] {
        Value first = d().Unbox(in[0], type);
        Value value = Calculate(op, first, d().Unbox(in[1], type));
        b().Return(result == Any() ? d().Box(value) : value);
      });
    }
    Trap("type mismatch: `" + symbol + "` cannot combine {} and {}",
         {TypeName(in[0]), TypeName(in[1])});
    return in[0];
  };
  return {result, CallHelper("<" + symbol + ">", result->lowered, {left, right}, body)};
}

Value Emitter::Negate(const Operand& operand) {
  if (operand.type->IsNumber()) {
    return b().Arithmetic(Op::kNegate, {operand.value}, ir::Overflow::kWraps);
  }
  return CallHelper("<negate>", lowered_.Dynamic(), {operand.value}, [&](const Values& in) {
    for (Sort sort : {Sort::kInt, Sort::kFloat}) {
      const Type* type = types_.Of(sort);
      If(Has(in[0], sort),
         [&] { b().Return(d().Box(Negate({type, d().Unbox(in[0], type->lowered)}))); });
    }
    Trap("type mismatch: `-` needs a number, not {}", {TypeName(in[0])});
    return in[0];
  });
}

Value Emitter::Equal(Value left, Value right) {
  return CallHelper("<equal>", lowered_.Bool(), {left, right}, [&](const Values& in) {
    Value both_small = b().Arithmetic(Op::kAnd, {d().IsSmallInt(in[0]), d().IsSmallInt(in[1])});
    Value either_null = b().Arithmetic(Op::kOr, {d().IsNull(in[0]), d().IsNull(in[1])});
    If(b().Arithmetic(Op::kOr, {both_small, either_null}),
       [&] { b().Return(b().Compare(Op::kEqual, in[0], in[1])); });
    Values names = {TypeName(in[0]), TypeName(in[1])};
    If(b().Compare(Op::kNotEqual, names[0], names[1]),
       [&] { Trap("type mismatch: cannot compare {} and {}", names); });
    return SameContent(in[0], in[1]);
  });
}

// Inside lists, items of different types are just unequal.
Value Emitter::SameContent(Value left, Value right) {
  return CallHelper("<same>", lowered_.Bool(), {left, right}, [&](const Values& in) {
    auto differ_if = [&](Value condition) { If(condition, [&] { b().Return(b().Bool(false)); }); };
    differ_if(b().Compare(Op::kNotEqual, TypeName(in[0]), TypeName(in[1])));
    If(Has(in[0], Sort::kFunction), [&] { Trap("functions cannot be compared", {}); });
    If(b().Not(Has(in[0], Sort::kList)), [&] {
      b().Return(b().CallRuntime(RuntimeFunction::kEqual, lowered_.Bool(),
                                 {b().TypeId(lowered_.Dynamic()), in[0], in[1]}));
    });
    Value first = d().Unbox(in[0], types_.Of(Sort::kList)->lowered);
    Value second = d().Unbox(in[1], types_.Of(Sort::kList)->lowered);
    differ_if(b().Compare(Op::kNotEqual, b().Length(first), b().Length(second)));
    ForRange(b().Int(0), b().Length(first), [&](Value i) {
      differ_if(b().Not(SameContent(b().LoadElement(first, i), b().LoadElement(second, i))));
    });
    return b().Bool(true);
  });
}

Value Emitter::Text(const Operand& operand) {
  if (operand.type->Is(Sort::kFunction)) return b().String(TextLayout().function);
  return CallHelper("<text>", lowered_.String(), {Box(operand)},
                    [&](const Values& in) { return d().Text(in[0], TextLayout()); });
}

void Emitter::Print(std::span<const Operand> operands) {
  std::vector<ir::Piece> pieces;
  Values values;
  for (const Operand& operand : operands) {
    bool is_plain = operand.type->IsScalar() && !operand.type->Is(Sort::kFloat);
    values.push_back(is_plain ? operand.value : Text(operand));
    pieces.push_back({pieces.empty() ? "" : " ", b().TypeOf(values.back())});
  }
  pieces.push_back({"\n"});
  b().FillTemplate(RuntimeFunction::kPrint, std::move(pieces), std::move(values));
}

Value Emitter::PrintAsValue() {
  auto print = [&](const Values& in) {
    ir::VariableId line = Hold(b().String(""));
    ir::VariableId gap = Hold(b().String(""));
    ForRange(b().Int(0), b().Length(in[1]), [&](Value i) {
      Value text = Text({Any(), b().LoadElement(in[1], i)});
      b().Store(line, Render("{}{}{}", {b().Load(line), b().Load(gap), text}));
      b().Store(gap, b().String(" "));
    });
    Print({{{types_.Of(Sort::kString), b().Load(line)}}});
    return d().Null();
  };
  return CallHelper("<print>", lowered_.Dynamic(), {}, [&](const Values&) {
    return d().Box(MakeClosure(types_.dynamic_function(), print));
  });
}

}  // namespace mog::mochi
