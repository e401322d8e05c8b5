// `await`, `spawn`, and the functions over futures.

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/loops.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

Operand AsFuture(Context& c, const Operand& operand) {
  if (operand.type->Is(Kind::kFuture) || operand.type->is_placeholder) return operand;
  return c.Result(c.b().CallRuntime(kReady, c.types.Future(operand.type), {operand.value}));
}

// What each argument of `all` or `race` should be, given what the whole should be.
const Type* ItemHint(BuiltinCall& call) {
  Context& c = call.c;
  const Type* hint = call.want.type;
  if (hint == nullptr || call.builtin.function == kRace) return hint;
  bool is_result = hint->Is(Kind::kResult);
  const Type* array = is_result ? hint->element : hint;
  if (!array->Is(Kind::kArray)) return nullptr;
  return is_result ? c.types.Result(array->element) : array->element;
}

Operand FuturesFromArray(BuiltinCall& call, const Expr& source) {
  Context& c = call.c;
  Operand array = CheckExpr(c, source);
  if (array.type->is_placeholder) return array;
  if (!array.type->Is(Kind::kArray)) {
    Operand only = AsFuture(c, array);
    return c.Result(c.b().NewArray(only.type, {&only.value, 1}));
  }
  const Type* item = array.type->element;
  if (item->Is(Kind::kFuture)) return array;
  if (!c.Known(item, source.span)) return c.Invalid();
  Value futures = c.b().NewArray(c.types.Future(item), {});
  ForEachElement(c, array.value, [&](const Operand& value, const Loop&) {
    c.b().Push(futures, AsFuture(c, value).value);
  });
  return c.Result(futures);
}

// The arguments of `all` or `race` as one array of futures.
Operand CheckFutures(BuiltinCall& call) {
  Context& c = call.c;
  std::vector<const Expr*> sources;
  for (const syntax::Argument& argument : call.call.arguments) sources.push_back(argument.value);
  if (sources.size() == 1) {
    const auto* list = As<syntax::ArrayLiteral>(sources[0]);
    if (list == nullptr) return FuturesFromArray(call, *sources[0]);
    sources.assign(list->items.begin(), list->items.end());
  }
  const Type* hint = ItemHint(call);
  if (sources.empty()) {
    return c.Result(c.b().NewArray(c.types.Future(hint != nullptr ? hint : c.types.Unit()), {}));
  }
  std::vector<Operand> futures;
  for (const Expr* source : sources) futures.push_back(AsFuture(c, CheckExpr(c, *source, {hint})));
  const Type* type = CommonType(c, futures);
  std::vector<Value> values;
  for (size_t i = 0; i < futures.size(); ++i) {
    values.push_back(Convert(c, futures[i], type, *sources[i]));
  }
  return type->is_placeholder ? c.Invalid() : c.Result(c.b().NewArray(c.Resolve(type), values));
}

Operand Combine(BuiltinCall& call) {
  Context& c = call.c;
  Operand futures = CheckFutures(call);
  if (!c.Known(futures.type, call.call.span)) return c.Invalid();
  const Type* item = futures.type->element->element;
  const Type* result = item;
  if (call.builtin.function == kAll) {
    result = item->Is(Kind::kResult) ? c.types.Result(c.types.Array(item->element))
                                     : c.types.Array(item);
  }
  return call.Finish(c.types.Future(result), {c.b().TypeId(item), futures.value});
}

// Like a capability's call, it is awaited if it stands as a statement.
Operand Sleep(BuiltinCall& call) {
  Context& c = call.c;
  Operand future = call.Finish(c.types.Future(c.types.Unit()), {call.Argument(0)});
  return call.want.discarded ? c.Result(c.b().Await(future.value)) : future;
}

constexpr Builtin kBuiltins[] = {
    {kFree, "all", "...", "Future<[T]>", kAll, Combine},
    {kFree, "race", "...", "Future<T>", kRace, Combine},
    {kFree, "sleep", "ms: int", "Future<()>", kSleep, Sleep},
};

}  // namespace

std::span<const Builtin> TaskBuiltins() { return kBuiltins; }

Operand CheckAwait(Context& c, const syntax::Await& node, Want want) {
  return CheckSubject(c, *node.operand,
                      {.type = want.type, .fallible = want.fallible, .rejects_optional = true});
}

Operand CheckSpawn(Context& c, const syntax::Spawn& node, Want want) {
  Operand future = AsFuture(c, CheckExpr(c, *node.operand, {.spawned = true}));
  c.b().CallRuntime(kSpawn, c.types.Unit(), {future.value});
  return want.discarded ? c.Unit() : future;
}

}  // namespace mog::check
