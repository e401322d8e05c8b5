#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

// The dtype comes from `tensor<T>` or from the context, and is otherwise f64.
const Type* TensorType(BuiltinCall& call) {
  const Type* element = ElementHint(call.c, call.want.type, Kind::kTensor);
  bool is_given = element != nullptr && abi::IsNumber(element->kind);
  return call.c.types.Tensor(is_given ? element : call.c.types.Float());
}

Operand Fill(BuiltinCall& call, Value shape, double value) {
  ir::Builder& b = call.c.b();
  const Type* type = TensorType(call);
  return call.c.Result(b.CallRuntime(
      kTensorFilled, type, {b.KindOf(type->element), shape, b.Float(call.c.types.Float(), value)}));
}

Operand Zeros(BuiltinCall& call) { return Fill(call, call.Argument(0), 0); }
Operand Ones(BuiltinCall& call) { return Fill(call, call.Argument(0), 1); }

Operand RandomNormal(BuiltinCall& call) {
  const Type* type = TensorType(call);
  return call.Finish(type, {call.c.b().KindOf(type->element), call.Argument(0)});
}

// One list of ints is a shape. Any other one argument is data, and two are a shape and data.
Operand Construct(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  const Type* ints = c.types.Array(c.types.Int());
  bool has_shape = call.Source(1) != nullptr;
  Value shape = has_shape ? CheckAs(c, *call.Source(0), ints) : b.Constant(ints, 0);
  const Expr& source = *call.Source(has_shape ? 1 : 0);
  const auto* literal = As<syntax::ArrayLiteral>(&source);
  Operand data =
      CheckExpr(c, source, {literal != nullptr && literal->items.empty() ? ints : nullptr});
  if (!has_shape && data.type == ints) return Fill(call, data.value, 0);

  int depth = 0;
  const Type* leaf = data.type;
  for (; leaf->Is(Kind::kArray); leaf = leaf->element) ++depth;
  if (!c.Known(leaf, source.span)) return c.Invalid();
  if (depth == 0 || depth > abi::kMaxTensorRank || !abi::IsNumber(leaf->kind)) {
    return call.Reject(data, source, "a shape, or a list of numbers");
  }
  const Type* type = TensorType(call);
  return call.Finish(type, {b.KindOf(type->element), shape, data.value, b.Int(depth - 1)});
}

Operand Rank(BuiltinCall& call) { return call.c.Result(call.c.b().TensorRank(call.self.value)); }

Operand Dtype(BuiltinCall& call) {
  const Type* element = call.self.type->element;
  return call.c.Result(call.c.b().String(element->Is(Kind::kI64)   ? "i64"
                                         : element->Is(Kind::kF64) ? "f64"
                                                                   : Spell(element)));
}

constexpr Kind kTensor = Kind::kTensor;

constexpr Builtin kBuiltins[] = {
    {kFree, "tensor", "shape: [int] or data, data?: [number]", "tensor", kTensorFromData,
     Construct},
    {kFree, "tensor.zeros", "shape: [int]", "tensor", kTensorFilled, Zeros},
    {kFree, "tensor.ones", "shape: [int]", "tensor", kTensorFilled, Ones},
    {kFree, "tensor.randn", "shape: [int]", "tensor", kTensorRandomNormal, RandomNormal},
    LengthOf(kTensor),
    LengthOf(kTensor, "size"),
    {kTensor, "shape", "", "[int]", kTensorShape, nullptr, true},
    {kTensor, "ndim", "", "int", kInline, Rank, true},
    {kTensor, "dtype", "", "string", kInline, Dtype, true},
    {kTensor, "reshape", "shape: [int]", "Self", kTensorReshape},
    {kTensor, "transpose", "", "Self", kTensorTranspose},
};

}  // namespace

std::span<const Builtin> TensorBuiltins() { return kBuiltins; }

}  // namespace mog::check
