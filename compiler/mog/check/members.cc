#include "compiler/mog/check/members.h"

#include <algorithm>

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/capabilities.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/habits.h"
#include "compiler/mog/check/names.h"
#include "runtime/abi/image.h"

namespace mog::check {
namespace {

// What a field belongs to: a value, or one row of an soa, which is never gathered.
struct Owner {
  Operand object;
  std::optional<Value> row;

  const Type* record() const { return row ? object.type->element : object.type; }
};

Owner CheckOwner(Context& c, const Expr& expr) {
  const auto* index = As<syntax::Index>(&WithoutParens(expr));
  if (index == nullptr) return {CheckExpr(c, expr)};
  Operand object = CheckExpr(c, *index->object);
  if (!object.type->Is(Kind::kColumns)) return {ReadIndex(c, object, *index, {})};
  Value row = CheckOnlyPosition(c, *index);
  c.b().CheckIndex(row, c.b().Length(object.value));
  return {object, row};
}

void MarkGiven(Context& c, const Owner& owner, int field) {
  ir::Builder& b = c.b();
  const Type* bits = c.types.Primitive(Kind::kU64);
  const auto word = static_cast<int>(abi::GivenWord(owner.record()->declared, field));
  const auto marked = [&](Value given) {
    return b.Emit(Op::kOr, bits, {given, b.Constant(bits, abi::GivenBit(field))});
  };
  const Value object = owner.object.value;
  if (!owner.row) return b.StoreField(object, word, marked(b.LoadField(object, word, bits)));
  const Value column = b.Column(object, word);
  b.StoreElement(column, *owner.row, marked(b.LoadElement(column, *owner.row)));
}

std::optional<Operand> ReadProperty(Context& c, const Operand& object, std::string_view name) {
  const Builtin* builtin = FindBuiltin(object.type->kind, name);
  if (builtin == nullptr || !builtin->is_property) return std::nullopt;
  return CallBuiltin(c, *builtin, {}, object, {});
}

}  // namespace

Operand ReportUnknownField(Context& c, const Type* record, const syntax::Name& name) {
  auto symbol = c.program.structs.find(record);
  if (symbol != c.program.structs.end() && symbol->second.syntax->damaged) return c.Invalid();
  std::string advice = c.program.Suggest(name.text, [&](Names& known) {
    for (const ir::Field& field : record->declared_fields()) known.push_back(field.name);
  });
  if (advice.empty() && c.package->functions.contains(name.text)) {
    advice = fmt::format("; there are no methods, so write `{}(x)`", name.text);
  }
  if (advice.empty()) {
    for (const ir::Field& field : record->declared_fields()) {
      if (advice.size() > kMaxListLength) break;
      advice += fmt::format("{}`{}`", advice.empty() ? "; it has " : ", ", field.name);
    }
  }
  return c.Fail(Code::kUnknownMember, name.span,
                fmt::format("`{}` has no field `{}`{}", record->name, name.text, advice));
}

Operand ReportUnknownMember(Context& c, const Operand& object, const syntax::Member& node) {
  const Type* type = object.type;
  std::string_view name = node.name.text;
  if (type->Is(Kind::kRecord)) return ReportUnknownField(c, type, node.name);
  Advice advice = AdviseUnwrapping(c, type, *node.object);
  bool is_keyed =
      type->Is(Kind::kDynamic) || (type->Is(Kind::kMap) && type->key()->Is(Kind::kString));
  std::string nearest =
      c.program.Suggest(name, [&](Names& known) { AddBuiltinNames(type->kind, known); });
  bool is_held = type->element != nullptr && (type->element->FindField(name) ||
                                              FindBuiltin(type->element->kind, name) != nullptr);
  if (!nearest.empty() && (advice.text.empty() || !is_held)) advice = {nearest};
  if (advice.text.empty() && is_keyed) {
    std::string index = fmt::format("[\"{}\"]", name);
    advice = {fmt::format("; look up a key with `{}`", index),
              {Replace(node.object->span.End().To(node.name.span), index, false)}};
  }
  if (advice.text.empty() && FindBuiltin(std::nullopt, name) != nullptr) {
    advice = {fmt::format("; write `{}(x)`", name)};
  }
  if (std::string_view ours = AdviceForMember(type->kind, name); !ours.empty()) {
    advice = {fmt::format("; {}", ours)};
  }
  if (type->Is(Kind::kDynamic) && FindBuiltin(Kind::kArray, name) != nullptr) {
    advice = {"; give it a type first, as in `(x as string)` or `(x as [json])`"};
  }
  if (advice.text.empty()) {
    Names known;
    AddBuiltinNames(type->kind, known);
    for (std::string_view one : known) {
      advice.text += fmt::format("{}`{}`", advice.text.empty() ? "; it has " : ", ", one);
    }
  }
  return c.Fail(Code::kUnknownMember, node.name.span,
                fmt::format("`{}` has no `.{}`{}", Spell(type), name, advice.text),
                std::move(advice.fixes));
}

Operand ReadMember(Context& c, const Operand& object, const syntax::Member& node) {
  const Type* type = object.type;
  std::string_view name = node.name.text;
  if (name.empty() || !c.Known(type, node.object->span)) return c.Invalid();
  if (std::optional<int> field = type->FindField(name)) {
    return c.Result(c.b().LoadField(object.value, *field, type->fields()[*field].type));
  }
  if (std::optional<Operand> given = ReadCapabilityMember(c, object, node.name)) return *given;
  if (FindBuiltin(type->kind, name) == nullptr) {
    std::optional<std::string_view> ours = ReportIfForeignMember(c, type, node.name);
    if (!ours) return ReportUnknownMember(c, object, node);
    name = *ours;
  }
  if (std::optional<Operand> property = ReadProperty(c, object, name)) return *property;
  bool needs_nothing = FindBuiltin(type->kind, name)->parameters.empty();
  return c.Fail(Code::kNotAValue, node.name.span,
                fmt::format("`.{0}` is a method; call it, as in `.{0}()`", name),
                {Surround("add `()`", node.name.span, "", "()", needs_nothing)});
}

Operand CheckMember(Context& c, const syntax::Member& node, Want want) {
  if (ReportIfForeignModule(c, node)) return c.Invalid();
  Qualifier qualifier = ResolveQualifier(c, *node.object);
  if (qualifier.form == Qualifier::Form::kInvalid) return c.Invalid();
  if (qualifier.form == Qualifier::Form::kPackage) {
    std::optional<ir::FunctionId> function = FindExported(c, *qualifier.package, node.name);
    return function ? FunctionValue(c, *function) : c.Invalid();
  }
  if (qualifier.form != Qualifier::Form::kValue) {
    return c.Fail(Code::kNotAValue, node.span,
                  "this can only be called; to pass it, wrap the call in a closure");
  }
  Owner owner = CheckOwner(c, *node.object);
  if (!owner.row) return ReadMember(c, owner.object, node);
  std::optional<int> field = owner.record()->FindField(node.name.text);
  if (!field) return ReportUnknownField(c, owner.record(), node.name);
  return c.Result(c.b().LoadElement(c.b().Column(owner.object.value, *field), *owner.row));
}

void AssignMember(Context& c, const syntax::Member& target, const Expr& value) {
  ir::Builder& b = c.b();
  Owner owner = CheckOwner(c, *target.object);
  const Type* record = owner.record();
  if (std::optional<int> field = record->FindField(target.name.text)) {
    Value assigned = CheckAs(c, value, record->fields()[*field].type);
    if (std::cmp_less(*field, record->declared)) MarkGiven(c, owner, *field);
    if (owner.row)
      return b.StoreElement(b.Column(owner.object.value, *field), *owner.row, assigned);
    const auto* name = As<syntax::Identifier>(&WithoutParens(*target.object));
    const Local* local = name != nullptr ? c.FindVariable(name->name, name->span) : nullptr;
    if (local != nullptr && local->row) {
      b.StoreElement(b.Column(b.Load(local->row->columns), *field), b.Load(local->row->index),
                     assigned);
    }
    return b.StoreField(owner.object.value, *field, assigned);
  }
  CheckLoosely(c, value);
  if (!c.Known(record, target.object->span)) return;
  if (FindBuiltin(record->kind, target.name.text) == nullptr) {
    ReportUnknownMember(c, {record, owner.object.value}, target);
  } else {
    c.Fail(Code::kNotAssignable, target.name.span,
           fmt::format("`.{}` cannot be assigned to", target.name.text));
  }
}

}  // namespace mog::check
