#include "compiler/mog/check/json.h"

#include "compiler/mog/check/builtins.h"

namespace mog::check {
namespace {

using enum RuntimeFunction;

constexpr size_t kMaxStepBytes = 60;

// `data["items"][i]` is `$.items[i]`.
std::string PathOf(Context& c, const Expr& source) {
  const auto* index = As<syntax::Index>(&WithoutParens(source));
  if (index == nullptr) return "$";
  const Expr& key = *index->indices[0];
  std::string_view text = c.program.sources.Text(key.span);
  if (text.size() > kMaxStepBytes) text = "...";
  bool is_plain = text.size() > 2 && As<syntax::String>(&key) != nullptr && text[0] == '"' &&
                  text.find_first_of(" .\\{[") == std::string_view::npos;
  return PathOf(c, *index->object) + (is_plain ? fmt::format(".{}", text.substr(1, text.size() - 2))
                                               : fmt::format("[{}]", text));
}

const Type* ObjectType(Context& c) { return c.types.Map(c.types.String(), c.types.Dynamic()); }

// The array or the map inside.
Value Share(Context& c, Value json, const Type* type, const Expr& source) {
  ir::Builder& b = c.b();
  Value inside =
      b.CallRuntime(type->Is(Kind::kMap) ? kDynamicAsMap : kDynamicAsArray, type, {json});
  // The conversion is there for its trap.
  return b.Choose(
      b.Not(b.IsPresent(inside)), [&] { return FromJson(c, json, type, source); }, inside);
}

}  // namespace

Value FromJson(Context& c, Value json, const Type* to, const Expr& source) {
  ir::Builder& b = c.b();
  return b.CallRuntime(kFromDynamicAt, to, {b.TypeId(to), json, b.String(PathOf(c, source))});
}

Operand JsonReceiver(Context& c, const Operand& json, std::string_view method, const Expr& source) {
  const Type* only = nullptr;
  for (const Type* type : {c.types.String(), c.types.Array(json.type), ObjectType(c)}) {
    if (FindBuiltin(type->kind, method) == nullptr) continue;
    if (only != nullptr) return json;
    only = type;
  }
  if (only == nullptr) return json;
  return c.Result((only->Is(Kind::kString) ? FromJson : Share)(c, json.value, only, source));
}

Operand JsonAsOptional(Context& c, const Operand& json) {
  ir::Builder& b = c.b();
  Value is_null = b.CallRuntime(kDynamicIsNull, c.types.Bool(), {json.value});
  Value none = b.None(c.types.Optional(json.type));
  return c.Result(b.Choose(b.Not(is_null), [&] { return b.Some(json.value); }, none));
}

Value JsonItems(Context& c, const Operand& json, JsonPart part, const Expr& source) {
  ir::Builder& b = c.b();
  Value object = b.CallRuntime(kDynamicAsMap, ObjectType(c), {json.value});
  auto list_members = [&] {
    bool wants_keys = part == JsonPart::kKeys;
    const Type* list = c.types.Array(wants_keys ? c.types.String() : json.type);
    Value members = b.CallRuntime(wants_keys ? kMapKeys : kMapValues, list, {object});
    return b.CallRuntime(kToDynamic, json.type, {b.TypeId(list), members});
  };
  Value items = b.Choose(b.IsPresent(object), list_members, json.value);
  return Share(c, items, c.types.Array(json.type), source);
}

}  // namespace mog::check
