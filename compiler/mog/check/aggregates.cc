// Expressions that make arrays, maps, structs and columns.

#include <algorithm>

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/loops.h"
#include "compiler/mog/check/members.h"
#include "runtime/abi/dynamic.h"
#include "runtime/abi/image.h"

namespace mog::check {
namespace {

constexpr size_t kEntriesPerCall = 32;

// For nested lists of plain numbers, how deep they lie; otherwise -1.
int NumberDepth(const Expr& expr, bool& has_float) {
  if (IsNumberLiteral(expr)) {
    has_float |= IsFloatLiteral(expr);
    return 0;
  }
  const auto* array = As<syntax::ArrayLiteral>(&expr);
  if (array == nullptr || array->items.empty()) return -1;
  int depth = NumberDepth(*array->items[0], has_float);
  for (const Expr* item : array->items.subspan(1)) {
    if (depth < 0 || NumberDepth(*item, has_float) != depth) return -1;
  }
  return depth < 0 ? -1 : depth + 1;
}

// One float among nested lists of numbers makes all of them floats.
const Type* FloatsHint(Context& c, const syntax::ArrayLiteral& array) {
  bool has_float = false;
  int depth = NumberDepth(array, has_float);
  if (depth < 0 || !has_float) return nullptr;
  const Type* item = c.types.Float();
  while (--depth > 0) item = c.types.Array(item);
  return item;
}

const Type* ItemHint(Context& c, const Type* hint, Kind collection) {
  const Type* plain = WithoutOptional(hint);
  return plain != nullptr && plain->Is(Kind::kDynamic) ? plain : ElementHint(c, hint, collection);
}

// The keys, the values or the items of one literal, which must come to one type.
class Items {
 public:
  // `node` identifies the hole that stands for the type if there is no item and no hint.
  Items(Context& c, const void* node, const Type* hint) : c_(c), node_(node), hint_(hint) {}

  void Add(const Expr& item) {
    bool is_open = hint_ == nullptr || c_.program.inference.IsHole(hint_);
    const Type* hint = hint_;
    // An earlier item guides a later one that could be of many types.
    if (is_open && !operands_.empty() && !IsNumberLiteral(item)) hint = operands_[0].type;
    if (is_open && hint != nullptr && hint->Is(Kind::kDynamic)) hint = nullptr;
    operands_.push_back(CheckExpr(c_, item, {hint}));
    sources_.push_back(&item);
  }

  // Gives the type, and converts the items to it.
  const Type* Settle(std::vector<Value>& values) {
    const Type* type = hint_;
    if (operands_.empty()) return type != nullptr ? type : c_.program.inference.HoleFor(node_);
    if (type == nullptr || c_.program.inference.IsHole(type)) type = CommonType(c_, operands_);
    for (size_t i = 0; i < operands_.size(); ++i) {
      if (hint_ == nullptr && !CanConvert(c_, operands_[i], type)) return ReportMixed(i, type);
      values.push_back(Convert(c_, operands_[i], type, *sources_[i]));
    }
    return c_.Resolve(type);
  }

 private:
  const Type* ReportMixed(size_t position, const Type* type) {
    const Operand& odd = operands_[position];
    Advice advice = AdviseOn(c_, odd, type, *sources_[position]);
    if (!abi::IsNumber(odd.type->kind) || !abi::IsNumber(type->kind)) {
      advice = {"; for mixed data, declare a struct or give the variable the type `json`"};
    }
    return c_
        .Fail(Code::kTypeMismatch, sources_[position]->span,
              fmt::format("this is `{}`, but another item is `{}`{}", Spell(odd.type), Spell(type),
                          advice.text),
              std::move(advice.fixes))
        .type;
  }

  Context& c_;
  const void* node_;
  const Type* hint_;
  std::vector<Operand> operands_;
  std::vector<const Expr*> sources_;
};

// Whether evaluating it once is as good as evaluating it for each element.
bool IsSimple(const Expr& expr) {
  return IsScalarConstant(expr) || As<syntax::Identifier>(&expr) != nullptr;
}

Operand CheckItem(Context& c, const Expr& item, const Type* hint) {
  if (hint == nullptr || hint->is_placeholder) return CheckExpr(c, item, {hint});
  return {hint, CheckAs(c, item, hint)};
}

using Members = std::vector<std::pair<std::string_view, Value>>;

// The fields that a tool's object has after the declared ones.
void AddObjectFields(Context& c, const Type* record, const std::vector<std::optional<Value>>& given,
                     const Members& members, std::vector<Value>& values) {
  ir::Builder& b = c.b();
  const Type* json = c.types.Dynamic();
  Value others = b.Constant(json, abi::kNullWord);
  if (!members.empty()) {
    const Type* object = c.types.Map(c.types.String(), json);
    Value map = b.CallRuntime(RuntimeFunction::kMapOf, object,
                              {b.KindOf(c.types.String()), b.KindOf(json), b.Int(0)});
    for (const auto& [name, value] : members) {
      b.CallRuntime(RuntimeFunction::kMapSet, c.types.Unit(),
                    {map, b.String(std::string(name)), value});
    }
    others = b.CallRuntime(RuntimeFunction::kToDynamic, json, {b.TypeId(object), map});
  }
  values.push_back(others);
  for (uint64_t first = 0; first < record->declared; first += abi::kGivenBits) {
    uint64_t bits = 0;
    for (uint64_t i = first; i < record->declared && i < first + abi::kGivenBits; ++i) {
      if (given[i]) bits |= abi::GivenBit(i);
    }
    values.push_back(b.Constant(c.types.Primitive(Kind::kU64), bits));
  }
}

Operand BuildRecord(Context& c, const Type* record, syntax::List<syntax::Argument> written,
                    Span span) {
  auto found = c.program.structs.find(record);
  const StructSymbol* symbol = found != c.program.structs.end() ? &found->second : nullptr;
  bool is_doubtful = symbol != nullptr && symbol->syntax->damaged;

  const std::vector<ir::Field>& fields = record->fields();
  std::vector<std::optional<Value>> given(fields.size());
  Members members;
  for (const auto& [name, value] : written) {
    std::optional<int> position = record->FindField(name.text);
    // In an open object even the name of the field that holds the other members is one of them.
    if (record->is_open && (!position || std::cmp_greater_equal(*position, record->declared))) {
      members.emplace_back(name.text, CheckAs(c, *value, c.types.Dynamic()));
    } else if (!position ||
               (record->declared != 0 && std::cmp_greater_equal(*position, record->declared))) {
      CheckLoosely(c, *value);
      if (!name.text.empty()) ReportUnknownField(c, record, name);
      is_doubtful = true;
    } else if (std::exchange(given[*position], CheckAs(c, *value, fields[*position].type))) {
      c.Fail(Code::kDuplicateName, name.span, fmt::format("`{}` is given twice", name.text));
    }
  }

  std::vector<Value> values;
  std::string missing;
  for (size_t i = 0; i < record->declared_fields().size(); ++i) {
    if (given[i]) {
      values.push_back(*given[i]);
    } else if (symbol != nullptr && symbol->defaults[i] != nullptr) {
      values.push_back(DefaultValue(c, *symbol->defaults[i], fields[i].type, *symbol->package));
    } else if (fields[i].type->Is(Kind::kOptional)) {
      values.push_back(c.b().None(fields[i].type));
    } else if (missing.size() < kMaxListLength) {
      missing += fmt::format("{}`{}`", missing.empty() ? "" : ", ", fields[i].name);
    }
  }
  if (!missing.empty() && !is_doubtful) {
    c.Fail(Code::kMissingField, span,
           fmt::format("this `{}` needs a value for {}", record->name, missing));
  }
  if (record->declared != 0) AddObjectFields(c, record, given, members, values);
  return c.Result(c.b().Emit(Op::kNew, record, values));
}

// A tool's schema describes a JSON object, so a capability's struct may be written as one.
std::optional<std::vector<syntax::Argument>> AsHostFields(Context& c, const Type* hint,
                                                          const syntax::MapLiteral& node) {
  if (hint == nullptr || !hint->Is(Kind::kRecord) || c.program.structs.contains(hint)) {
    return std::nullopt;
  }
  std::vector<syntax::Argument> fields;
  for (const syntax::MapEntry& entry : node.entries) {
    const auto* key = As<syntax::String>(entry.key);
    if (key == nullptr || key->parts.size() != 1 || key->parts[0].value) return std::nullopt;
    fields.push_back({{.text = key->parts[0].text, .span = key->span}, entry.value});
  }
  return fields;
}

}  // namespace

Operand CheckArrayLiteral(Context& c, const syntax::ArrayLiteral& node, Want want) {
  const Type* hint = ItemHint(c, want.type, Kind::kArray);
  Items items(c, &node, hint != nullptr ? hint : FloatsHint(c, node));
  for (const Expr* item : node.items) items.Add(*item);
  std::vector<Value> values;
  const Type* element = items.Settle(values);
  return element == c.error() ? c.Invalid() : c.Result(c.b().NewArray(element, values));
}

Operand CheckRepeat(Context& c, const syntax::Repeat& node, Want want) {
  ir::Builder& b = c.b();
  const Type* hint = ItemHint(c, want.type, Kind::kArray);
  if (IsSimple(*node.item)) {
    Operand item = CheckItem(c, *node.item, hint);
    Value count = CheckAs(c, *node.count, c.types.Int());
    return c.Result(b.CallRuntime(RuntimeFunction::kArrayFilled, c.types.Array(item.type),
                                  {b.KindOf(item.type), count, item.value}));
  }
  Value count = CheckAs(c, *node.count, c.types.Int());
  // The array has to be made before its item is checked, so its type is filled in afterwards.
  Value kind = b.Int(0);
  Value array = b.CallRuntime(RuntimeFunction::kArrayWithCapacity, c.error(), {kind, count});
  CountUpTo(
      c, [&] { return count; },
      [&](Value, const Loop&) {
        Operand item = CheckItem(c, *node.item, hint);
        b.function()[kind].immediate = static_cast<uint64_t>(item.type->kind);
        b.function()[array].type = c.types.Array(item.type);
        b.Push(array, item.value);
      });
  return c.Result(array);
}

Operand CheckMapLiteral(Context& c, const syntax::MapLiteral& node, Want want) {
  ir::Builder& b = c.b();
  const Type* hint = WithoutOptional(want.type);
  if (auto fields = AsHostFields(c, hint, node)) return BuildRecord(c, hint, *fields, node.span);
  const Type* key_hint = hint == c.error() ? hint : nullptr;
  if (hint != nullptr && hint->Is(Kind::kMap)) key_hint = hint->key();
  if (hint != nullptr && hint->Is(Kind::kDynamic) && node.entries.empty()) {
    key_hint = c.types.String();
  }
  Items keys(c, &node, key_hint);
  Items values(c, &node.entries, ItemHint(c, hint, Kind::kMap));
  for (const syntax::MapEntry& entry : node.entries) {
    c.map_key = entry.key;
    keys.Add(*entry.key);
    values.Add(*entry.value);
  }
  std::vector<Value> key_values;
  std::vector<Value> value_values;
  const Type* key = keys.Settle(key_values);
  const Type* value = values.Settle(value_values);
  const Type* type =
      MapType(c.program, key, value, node.entries.empty() ? node.span : node.entries[0].key->span);
  if (type == c.error() || key == c.error() || value == c.error()) return c.Invalid();

  size_t first = std::min(node.entries.size(), kEntriesPerCall);
  std::vector<Value> arguments = {b.KindOf(key), b.KindOf(value), b.Int(static_cast<int>(first))};
  for (size_t i = 0; i < first; ++i) {
    arguments.insert(arguments.end(), {key_values[i], value_values[i]});
  }
  Value map = b.CallRuntime(RuntimeFunction::kMapOf, type, std::move(arguments));
  for (size_t i = first; i < node.entries.size(); ++i) {
    b.CallRuntime(RuntimeFunction::kMapSet, c.types.Unit(), {map, key_values[i], value_values[i]});
  }
  return c.Result(map);
}

Operand CheckStructLiteral(Context& c, const syntax::StructLiteral& node, Want want) {
  const Type* record = ResolveType(c.program, *c.package, *node.type);
  if (!record->Is(Kind::kRecord)) {
    for (const syntax::Argument& field : node.fields) CheckLoosely(c, *field.value);
    if (record == c.error()) return c.Invalid();
    return c.Fail(Code::kInvalidType, node.type->span,
                  fmt::format("`{}` is not a struct", Spell(record)));
  }
  return BuildRecord(c, record, node.fields, node.type->span);
}

Operand CheckSoa(Context& c, const syntax::Soa& node, Want want) {
  const Type* record = ResolveType(c.program, *c.package, *node.element);
  const Type* type = ColumnsType(c.program, record, node.element->span);
  Value count = CheckAs(c, *node.count, c.types.Int());
  return c.Result(
      c.b().CallRuntime(RuntimeFunction::kColumnsNew, type, {c.b().TypeId(record), count}));
}

}  // namespace mog::check
