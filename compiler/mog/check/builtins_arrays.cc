// Methods of arrays. Those that take a function are built as loops, so that it can be inlined.

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/loops.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

// Checks an argument that must be a function which can be called with values of these types.
// `result` is a hint, and may be null.
std::optional<Operand> CheckCallback(BuiltinCall& call, size_t position,
                                     const std::vector<const Type*>& inputs, const Type* result) {
  Context& c = call.c;
  const Expr& source = *call.Source(position);
  const Type* hint = c.types.Function(inputs, result != nullptr ? result : c.error());
  Operand callback = CheckExpr(c, source, {hint});
  bool fits = callback.type->Is(Kind::kFunction) && callback.type->inputs.size() == inputs.size();
  for (size_t i = 0; fits && i < inputs.size(); ++i) {
    fits = CanConvert(c, {inputs[i], callback.value}, callback.type->inputs[i]);
  }
  if (fits) return callback;
  call.Reject(callback, source, fmt::format("`{}`", Spell(hint)));
  return std::nullopt;
}

Operand Apply(BuiltinCall& call, const Operand& callback, const std::vector<Operand>& arguments) {
  std::vector<Value> values;
  for (size_t i = 0; i < arguments.size(); ++i) {
    values.push_back(Convert(call.c, arguments[i], callback.type->inputs[i], call.call));
  }
  return CallClosure(call.c, callback, std::move(values));
}

// Builds a loop that runs `on_match` for each item of which the first argument says `wanted`.
void ForEachMatch(BuiltinCall& call, bool wanted,
                  const std::function<void(Value item, const Loop&)>& on_match) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  std::optional<Operand> test = CheckCallback(call, 0, {call.self.type->element}, c.types.Bool());
  if (!test) return;
  ForEachElement(c, call.self.value, [&](const Operand& item, const Loop& loop) {
    Value holds = Convert(c, Apply(call, *test, {item}), c.types.Bool(), *call.Source(0));
    b.Require(wanted ? holds : b.Not(holds), loop.next.block);
    on_match(item.value, loop);
  });
}

// Gives `found(item)` for the first match, or `otherwise`.
Operand Search(BuiltinCall& call, bool wanted, Value otherwise,
               const std::function<Value(Value item)>& found) {
  ir::Builder& b = call.c.b();
  ir::VariableId result = b.NewVariable(b.TypeOf(otherwise));
  b.Store(result, otherwise);
  ForEachMatch(call, wanted, [&](Value item, const Loop& loop) {
    b.Store(result, found(item));
    b.Jump(loop.exit.block);
  });
  return call.c.Result(b.Load(result));
}

Operand Find(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  return Search(call, true, b.None(call.ResultType()), [&](Value item) { return b.Some(item); });
}

Operand AnyOrAll(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  bool is_any = call.builtin.name == "any";
  return Search(call, is_any, b.Bool(!is_any), [&](Value) { return b.Bool(is_any); });
}

Operand Filter(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  Value kept = b.NewArray(call.self.type->element, {});
  ForEachMatch(call, true, [&](Value item, const Loop&) { b.Push(kept, item); });
  return call.c.Result(kept);
}

Operand Map(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  const Type* hint = ElementHint(c, call.want.type, Kind::kArray);
  std::optional<Operand> function = CheckCallback(call, 0, {call.self.type->element}, hint);
  if (!function) return c.Invalid();
  const Type* element = function->type->element;
  Value mapped = b.CallRuntime(kArrayWithCapacity, c.types.Array(element),
                               {b.KindOf(element), b.Length(call.self.value)});
  ForEachElement(c, call.self.value, [&](const Operand& item, const Loop&) {
    b.Push(mapped, Apply(call, *function, {item}).value);
  });
  return c.Result(mapped);
}

// The type that a closure writes for its first parameter, or null.
const Type* WrittenFirstParameter(Context& c, const Expr& function) {
  const auto* closure = As<syntax::Closure>(&function);
  if (closure == nullptr || closure->function->parameters.empty()) return nullptr;
  const syntax::TypeExpr* type = closure->function->parameters[0].type;
  return type != nullptr ? ResolveType(c.program, *c.package, *type) : nullptr;
}

Operand Reduce(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  if (As<syntax::Closure>(call.Source(0)) != nullptr &&
      As<syntax::Closure>(call.Source(1)) == nullptr) {
    Span function = call.Source(0)->span;
    Span value = call.Source(1)->span;
    return c.Fail(Code::kWrongArguments, value, "`reduce` takes the initial value first",
                  {{"move it to the front",
                    {{function.Start(), fmt::format("{}, ", c.program.sources.Text(value))},
                     {function.End().To(value), ""}},
                    true}});
  }
  const Type* hint = WrittenFirstParameter(c, *call.Source(1));
  Operand initial = CheckExpr(c, *call.Source(0), {hint != nullptr ? hint : call.want.type});
  const Type* type = hint != nullptr ? hint : initial.type;
  // A whole number as written is a float if the function uses it as one.
  const Type* open = nullptr;
  if (hint == nullptr && initial.literal != nullptr && type->Is(Kind::kI64)) {
    open = c.program.inference.HoleFor(call.Source(0), type);
    if (open->is_placeholder || abi::IsFloat(open->kind)) type = open;
  }
  std::optional<Operand> step = CheckCallback(call, 1, {type, call.self.type->element}, type);
  if (!step) return c.Invalid();
  type = step->type->inputs[0];
  if (open != nullptr) c.program.inference.Unify(open, type);
  ir::VariableId total = b.NewVariable(type);
  b.Store(total, Convert(c, initial, type, *call.Source(0)));
  ForEachElement(c, call.self.value, [&](const Operand& item, const Loop&) {
    Operand next = Apply(call, *step, {c.Result(b.Load(total)), item});
    b.Store(total, Convert(c, next, type, *call.Source(1)));
  });
  return c.Result(b.Load(total));
}

Operand Sum(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  const Type* type = call.self.type->element;
  if (!c.Known(type, call.call.span)) return c.Invalid();
  if (!abi::IsNumber(type->kind)) return call.Reject(call.self, call.call, "an array of numbers");
  ir::VariableId total = b.NewVariable(type);
  b.Store(total, b.Constant(type, 0));
  ForEachElement(c, call.self.value, [&](const Operand& item, const Loop&) {
    b.Store(total, b.Arithmetic(Op::kAdd, {b.Load(total), item.value}));
  });
  return c.Result(b.Load(total));
}

// From a comparator that gives a float, makes one that gives whether that is below zero.
Operand BelowZero(Context& c, const Operand& order, const Expr& source) {
  ir::VariableId held = c.b().NewVariable(order.type);
  c.b().Define(held, order.value);
  return MakeClosure(c, "<closure>", source.span, order.type->inputs, c.types.Bool(),
                     [&](std::vector<Value> pair) {
                       ir::Builder& b = c.b();
                       b.set_line(0);
                       Operand sign = CallClosure(c, c.Result(b.Load(held)), std::move(pair));
                       b.Return(b.Compare(Op::kLess, sign.value, b.Float(sign.type, 0)));
                     });
}

Operand Sort(BuiltinCall& call) {
  Context& c = call.c;
  const Type* element = call.self.type->element;
  if (call.Source(0) == nullptr) {
    if (element->kind <= Kind::kString) return call.Finish({call.self.value});
    c.Fail(Code::kWrongArguments, call.call.span,
           fmt::format("`{}` has no order of its own; pass one, as in "
                       "`sort(fn(a, b) {{ a.name < b.name }})`",
                       Spell(element)));
    return call.self;
  }
  std::optional<Operand> order = CheckCallback(call, 0, {element, element}, nullptr);
  if (!order) return call.self;
  if (abi::IsFloat(order->type->element->kind)) order = BelowZero(c, *order, *call.Source(0));
  // The runtime calls it with the elements as they are.
  bool three_way = abi::IsSigned(order->type->element->kind);
  const Type* verdict = three_way ? order->type->element : c.types.Bool();
  Value comparator =
      Convert(c, *order, c.types.Function({element, element}, verdict), *call.Source(0));
  return c.Result(c.b().CallRuntime(kArraySortBy, call.self.type,
                                    {call.self.value, comparator, c.b().Bool(three_way)}));
}

Operand Push(BuiltinCall& call) {
  call.c.b().Push(call.self.value, call.Argument(0));
  return call.c.Unit();
}

Operand Pop(BuiltinCall& call) {
  Context& c = call.c;
  ir::Builder& b = c.b();
  if (!call.want.takes_optional()) return call.Finish({call.self.value});
  Value none = b.None(c.types.Optional(call.self.type->element));
  Value has_items = b.Compare(Op::kNotEqual, b.Length(call.self.value), b.Int(0));
  return c.Result(
      b.Choose(has_items, [&] { return b.Some(call.Finish({call.self.value}).value); }, none));
}

// For a runtime function that needs the element's type.
Operand WithElementType(BuiltinCall& call) {
  Value argument = call.Argument(0);
  const Type* result =
      call.builtin.function == kArrayJoin ? call.c.types.String() : call.c.types.Int();
  return call.Finish(result,
                     {call.c.b().TypeId(call.self.type->element), call.self.value, argument});
}

Operand Contains(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  return call.c.Result(b.Compare(Op::kLessEqual, b.Int(0), WithElementType(call).value));
}

constexpr Kind kArray = Kind::kArray;

constexpr Builtin kBuiltins[] = {
    LengthOf(kArray),
    {kArray, "push", "item: T", "()", kArrayPush, Push},
    {kArray, "pop", "", "T", kArrayPop, Pop},
    {kArray, "insert", "index: int, item: T", "()", kArrayInsert},
    {kArray, "remove", "index: int", "T", kArrayRemove},
    {kArray, "slice", "start: int, end?: int", "Self", kArraySlice, SliceTo},
    {kArray, "contains", "item: T", "bool", kArrayIndexOf, Contains},
    {kArray, "index_of", "item: T", "int", kArrayIndexOf, WithElementType},
    {kArray, "reverse", "", "Self", kArrayReverse},
    {kArray, "join", "separator: string", "string", kArrayJoin, WithElementType},
    {kArray, "map", "f: fn(T) -> U", "[U]", kInline, Map},
    {kArray, "filter", "f: fn(T) -> bool", "Self", kInline, Filter},
    {kArray, "reduce", "init: U, f: fn(U, T) -> U", "U", kInline, Reduce},
    {kArray, "find", "f: fn(T) -> bool", "?T", kInline, Find},
    {kArray, "any", "f: fn(T) -> bool", "bool", kInline, AnyOrAll},
    {kArray, "all", "f: fn(T) -> bool", "bool", kInline, AnyOrAll},
    {kArray, "sum", "", "T", kInline, Sum},
    {kArray, "sort", "f?: fn(T, T) -> bool or int", "Self", kArraySort, Sort},
};

}  // namespace

std::span<const Builtin> ArrayBuiltins() { return kBuiltins; }

}  // namespace mog::check
