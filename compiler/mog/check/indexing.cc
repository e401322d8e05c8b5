// `x[i]` and `x[a:b]`.

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/literals.h"
#include "compiler/mog/check/members.h"

namespace mog::check {
namespace {

Value ToPosition(Context& c, const Operand& position, const Expr& source) {
  // A u64 beyond the range of int becomes negative, and so is still out of bounds.
  if (abi::IsInteger(position.type->kind)) return c.b().Convert(position.value, c.types.Int());
  return Convert(c, position, c.types.Int(), source);
}

const Expr& OnlyIndex(Context& c, const syntax::Index& node) {
  if (node.indices.size() > 1) {
    c.Fail(Code::kNotIndexable, node.indices[1]->span,
           "only a tensor takes several indices; write `x[i][j]`");
  }
  return *node.indices[0];
}

// Elsewhere a negative position counts from the end.
void WarnIfNegative(Context& c, const Expr& object, const Expr* position, const char* effect) {
  const auto* negation = As<syntax::Unary>(position);
  if (negation == nullptr || !IsNumberLiteral(*negation)) return;
  const auto* name = As<syntax::Identifier>(&object);
  std::string meant = fmt::format("{}.len - {}", name != nullptr ? name->name : "x",
                                  c.program.sources.Text(negation->operand->span));
  c.Fail(Code::kNegativeIndex, position->span,
         fmt::format("a negative position {}; to count from the end, write `{}`", effect, meant),
         name != nullptr ? std::vector{Replace(position->span, meant, false)} : std::vector<Fix>{});
}

// Checks the indices of an array or a tensor. Nothing is compared with the bounds until Locate,
// because what is assigned comes between and may change them.
std::vector<Value> CheckPositions(Context& c, const Operand& sequence, const syntax::Index& node) {
  if (!sequence.type->Is(Kind::kTensor)) return {CheckOnlyPosition(c, node)};
  if (node.indices.size() > abi::kMaxTensorRank) {
    c.Fail(Code::kTooMany, node.span,
           fmt::format("a tensor has at most {} axes", abi::kMaxTensorRank));
  }
  std::vector<Value> positions;
  for (const Expr* index : node.indices) positions.push_back(CheckPosition(c, *index));
  return positions;
}

Value Locate(Context& c, const Operand& sequence, const std::vector<Value>& positions) {
  if (positions.size() > 1) return c.b().TensorOffset(sequence.value, positions);
  c.b().CheckIndex(positions[0], c.b().Length(sequence.value));
  return positions[0];
}

// A json value is indexed by a string or by an int.
Operand CheckJsonKey(Context& c, const syntax::Index& node) {
  const Expr& source = OnlyIndex(c, node);
  Operand key = CheckExpr(c, source);
  if (abi::IsInteger(key.type->kind)) return c.Result(ToPosition(c, key, source));
  if (!c.Known(key.type, source.span)) return key;
  return c.Result(Convert(c, key, c.types.String(), source));
}

Operand ReportNotIndexable(Context& c, const Operand& object, const Expr& source,
                           const char* verb) {
  if (!c.Known(object.type, source.span)) return c.Invalid();
  Advice advice = AdviseUnwrapping(c, object.type, source);
  if (object.type->Is(Kind::kRecord)) advice = {"; name a field, as in `x.name`"};
  if (abi::IsNumber(object.type->kind) && As<syntax::Index>(&source) != nullptr) {
    advice = {"; a tensor takes all its indices at once, as in `t[i, j]`"};
  }
  return c.Fail(Code::kNotIndexable, source.span,
                fmt::format("`{}` cannot be {}{}", Spell(object.type), verb, advice.text),
                std::move(advice.fixes));
}

Operand Slice(Context& c, const Operand& object, const Expr& source, const Expr* start,
              const Expr* end) {
  for (const Expr* bound : {start, end}) WarnIfNegative(c, source, bound, "means 0 in a slice");
  Value from = start != nullptr ? CheckPosition(c, *start) : c.b().Int(0);
  Value to = end != nullptr ? CheckPosition(c, *end) : c.b().Int(INT64_MAX);
  bool is_string = object.type->Is(Kind::kString);
  if (!is_string && !object.type->Is(Kind::kArray)) {
    return ReportNotIndexable(c, object, source, "sliced");
  }
  return c.Result(
      c.b().CallRuntime(is_string ? RuntimeFunction::kStringSlice : RuntimeFunction::kArraySlice,
                        object.type, {object.value, from, to}));
}

void StoreRow(Context& c, const Operand& columns, Value index, Value record) {
  ir::Builder& b = c.b();
  const std::vector<ir::Field>& fields = columns.type->element->fields();
  for (int i = 0; i < std::ssize(fields); ++i) {
    b.StoreElement(b.Column(columns.value, i), index, b.LoadField(record, i, fields[i].type));
  }
}

}  // namespace

Value CheckPosition(Context& c, const Expr& position) {
  return ToPosition(c, CheckExpr(c, position), position);
}

Value CheckOnlyPosition(Context& c, const syntax::Index& node) {
  return CheckPosition(c, OnlyIndex(c, node));
}

Value LoadRow(Context& c, const Operand& columns, Value index) {
  ir::Builder& b = c.b();
  const Type* record = columns.type->element;
  std::vector<Value> fields;
  for (int i = 0; i < std::ssize(record->fields()); ++i) {
    fields.push_back(b.LoadElement(b.Column(columns.value, i), index));
  }
  return b.Emit(Op::kNew, record, fields);
}

Operand ReadIndex(Context& c, const Operand& object, const syntax::Index& node, Want want) {
  ir::Builder& b = c.b();
  const Type* type = object.type;
  const auto* range = As<syntax::Range>(node.indices[0]);
  if (range != nullptr && node.indices.size() == 1) {
    return Slice(c, object, *node.object, range->start, range->end);
  }
  if (type->Is(Kind::kArray) || type->Is(Kind::kString)) {
    WarnIfNegative(c, *node.object, node.indices[0], "traps");
  }
  switch (type->kind) {
    case Kind::kArray:
    case Kind::kTensor:
      return c.Result(
          b.LoadElement(object.value, Locate(c, object, CheckPositions(c, object, node))));
    case Kind::kColumns:
      return c.Result(LoadRow(c, object, Locate(c, object, CheckPositions(c, object, node))));
    case Kind::kString:
      return c.Result(b.CallRuntime(RuntimeFunction::kStringAt, type,
                                    {object.value, CheckOnlyPosition(c, node)}));
    case Kind::kMap: {
      Value key = CheckAs(c, OnlyIndex(c, node), type->key());
      if (want.takes_optional()) return c.Result(b.MapLookup(object.value, key));
      return c.Result(b.CallRuntime(RuntimeFunction::kMapGet, type->element, {object.value, key}));
    }
    case Kind::kDynamic: {
      Operand key = CheckJsonKey(c, node);
      return c.Result(b.CallRuntime(key.type->Is(Kind::kString) ? RuntimeFunction::kDynamicMember
                                                                : RuntimeFunction::kDynamicItem,
                                    type, {object.value, key.value}));
    }
    default:
      for (const Expr* index : node.indices) CheckLoosely(c, *index);
      return ReportNotIndexable(c, object, *node.object, "indexed");
  }
}

void AssignIndex(Context& c, const syntax::Index& target, const Expr& value) {
  ir::Builder& b = c.b();
  Operand object = CheckExpr(c, *target.object);
  const Type* type = object.type;
  if (type->Is(Kind::kArray) || type->Is(Kind::kTensor) || type->Is(Kind::kColumns)) {
    std::vector<Value> positions = CheckPositions(c, object, target);
    Value item = CheckAs(c, value, type->element);
    Value position = Locate(c, object, positions);
    if (type->Is(Kind::kColumns)) return StoreRow(c, object, position, item);
    b.StoreElement(object.value, position, item);
  } else if (type->Is(Kind::kMap)) {
    Value key = CheckAs(c, OnlyIndex(c, target), type->key());
    b.CallRuntime(RuntimeFunction::kMapSet, c.types.Unit(),
                  {object.value, key, CheckAs(c, value, type->element)});
  } else if (type->Is(Kind::kDynamic)) {
    Operand key = CheckJsonKey(c, target);
    b.CallRuntime(key.type->Is(Kind::kString) ? RuntimeFunction::kDynamicSetMember
                                              : RuntimeFunction::kDynamicSetItem,
                  c.types.Unit(), {object.value, key.value, CheckAs(c, value, type)});
  } else {
    for (const Expr* index : target.indices) CheckLoosely(c, *index);
    CheckLoosely(c, value);
    if (type->Is(Kind::kString)) {
      c.Fail(Code::kNotAssignable, target.span, "a string cannot be changed; build a new one");
    } else {
      ReportNotIndexable(c, object, *target.object, "indexed");
    }
  }
}

Operand CheckIndex(Context& c, const syntax::Index& node, Want want) {
  return ReadIndex(c, CheckExpr(c, *node.object), node, want);
}

Operand CheckSlice(Context& c, const syntax::Slice& node, Want want) {
  return Slice(c, CheckExpr(c, *node.object), *node.object, node.start, node.end);
}

}  // namespace mog::check
