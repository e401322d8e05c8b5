#include "compiler/mog/check/builtins.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

Operand Has(BuiltinCall& call) {
  Operand place = call.Finish(call.self.type, {call.self.value, call.Argument(0)});
  return call.c.Result(call.c.b().IsPresent(place.value));
}

Operand Get(BuiltinCall& call) {
  ir::Builder& b = call.c.b();
  Value key = call.Argument(0);
  if (call.Source(1) == nullptr) return call.c.Result(b.MapLookup(call.self.value, key));
  return call.c.Result(b.MapLookupOr(call.self.value, key, call.Argument(1)));
}

constexpr Builtin kBuiltins[] = {
    LengthOf(Kind::kMap),
    {Kind::kMap, "has", "key: K", "bool", kMapFind, Has},
    {Kind::kMap, "get", "key: K, default?: T", "T", kMapFind, Get},
    {Kind::kMap, "keys", "", "[K]", kMapKeys},
    {Kind::kMap, "values", "", "[T]", kMapValues},
    {Kind::kMap, "delete", "key: K", "bool", kMapDelete},
};

}  // namespace

std::span<const Builtin> MapBuiltins() { return kBuiltins; }

}  // namespace mog::check
