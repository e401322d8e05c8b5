#include "compiler/mog/check/loops.h"

#include <array>

#include "compiler/mog/check/conditions.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/json.h"
#include "compiler/mog/check/members.h"
#include "compiler/mog/check/templates.h"

namespace mog::check {
namespace {

// Builds `round`, then `advance`, over and over, until one of them jumps to the loop's exit.
void Repeat(Context& c, const std::function<void(const Loop&)>& round,
            const std::function<void(const Loop&)>& advance) {
  ir::Builder& b = c.b();
  int with_depth = c.function->with_depth;
  BlockId head = b.NewBlock();
  Loop loop = {{b.NewBlock(), with_depth}, {b.NewBlock(), with_depth}};
  b.Jump(head);
  b.Enter(head);
  round(loop);
  b.Jump(loop.next.block);
  b.Enter(loop.next.block);
  if (advance) advance(loop);
  b.Jump(head);
  b.Enter(loop.exit.block);
}

// Checks the body with the loop's variables, which are new each round. With two names, the first
// gets `key`.
void CheckBody(Context& c, const syntax::For& node, const Loop& loop, Value key, Value item,
               std::optional<Value> columns = {}) {
  Scope scope(c);
  c.function->loops.push_back(loop);
  auto bind = [&](const syntax::Name& name, Value value) {
    Local& local = c.Declare(name, c.Result(value).type);
    c.b().Define(local.variable, value);
    return &local;
  };
  if (!node.second.text.empty()) bind(node.first, key);
  Local* element = bind(node.second.text.empty() ? node.first : node.second, item);
  if (columns) element->row = {bind({"_"}, *columns)->variable, bind({"_"}, key)->variable};
  CheckDiscarded(c, *node.body);
  c.function->loops.pop_back();
}

// A loop whose subject is wrong, for the sake of the mistakes in its body.
void OverNothing(Context& c, const syntax::For& node) {
  Value invalid = c.Invalid().value;
  CountUpTo(
      c, [&] { return invalid; },
      [&](Value, const Loop& loop) { CheckBody(c, node, loop, invalid, invalid); });
}

void OverRange(Context& c, const syntax::For& node, const syntax::Range& range) {
  ir::Builder& b = c.b();
  std::array bounds = {CheckExpr(c, *range.start), CheckExpr(c, *range.end)};
  const Type* type = CommonType(c, bounds);
  if (!abi::IsInteger(type->kind)) type = c.types.Int();
  Value start = Convert(c, bounds[0], type, *range.start);
  Value end = Convert(c, bounds[1], type, *range.end);
  if (!node.second.text.empty()) {
    c.Fail(Code::kNotIterable, node.second.span, "a range gives one value each round");
  }
  ir::VariableId counter = b.NewVariable(type);
  b.Store(counter, start);
  Value current{};
  Repeat(
      c,
      [&](const Loop& loop) {
        current = b.Load(counter);
        b.Require(b.Compare(range.inclusive ? Op::kLessEqual : Op::kLess, current, end),
                  loop.exit.block);
        CheckBody(c, node, loop, current, current);
      },
      [&](const Loop& loop) {
        // The end may be the type's greatest value.
        if (range.inclusive) b.Require(b.Compare(Op::kLess, current, end), loop.exit.block);
        b.Store(counter, b.Increment(current));
      });
}

void OverSequence(Context& c, const syntax::For& node, const Operand& subject) {
  ir::Builder& b = c.b();
  CountUpTo(
      c, [&] { return b.Length(subject.value); },
      [&](Value index, const Loop& loop) {
        if (subject.type->Is(Kind::kColumns)) {
          CheckBody(c, node, loop, index, LoadRow(c, subject, index), subject.value);
        } else {
          CheckBody(c, node, loop, index, b.LoadElement(subject.value, index));
        }
      });
}

void OverString(Context& c, const syntax::For& node, Value text) {
  ir::Builder& b = c.b();
  ir::VariableId position = b.NewVariable(c.types.Int());
  b.Store(position, b.Int(0));
  Repeat(
      c,
      [&](const Loop& loop) {
        Value offset = b.Load(position);
        b.Require(b.Compare(Op::kLess, offset, b.Length(text)), loop.exit.block);
        Value character =
            b.CallRuntime(RuntimeFunction::kStringCharacter, c.types.String(), {text, offset});
        b.Store(position,
                b.Arithmetic(Op::kAdd, {offset, b.Length(character)}, ir::Overflow::kImpossible));
        CheckBody(c, node, loop, offset, character);
      },
      nullptr);
}

void OverMap(Context& c, const syntax::For& node, const Operand& map) {
  ir::Builder& b = c.b();
  ir::VariableId cursor = b.NewVariable(c.types.Int());
  b.Store(cursor, b.Int(0));
  Repeat(
      c,
      [&](const Loop& loop) {
        Value entry =
            b.CallRuntime(RuntimeFunction::kMapNext, map.type, {map.value, b.Load(cursor)});
        b.Require(b.IsPresent(entry), loop.exit.block);
        Value key = b.LoadField(entry, 0, map.type->key());
        Value item = node.second.text.empty() ? key : b.LoadField(entry, 1, map.type->element);
        b.Store(cursor, b.LoadField(entry, 2, c.types.Int()));
        CheckBody(c, node, loop, key, item);
      },
      nullptr);
}

// Whether it is an array or an object is known only at run time. The first of two names is an int
// if it is used as one, and otherwise a string: a key, or an index in digits.
void OverJson(Context& c, const syntax::For& node, const Operand& json, const Expr& source) {
  ir::Builder& b = c.b();
  if (node.second.text.empty()) {
    return OverSequence(c, node, c.Result(JsonItems(c, json, JsonPart::kKeys, source)));
  }
  const Type* key = c.program.inference.HoleFor(&node.first, c.types.String());
  if (abi::IsNumber(key->kind)) {
    return OverSequence(c, node,
                        c.Result(FromJson(c, json.value, c.types.Array(json.type), source)));
  }
  Value items = JsonItems(c, json, JsonPart::kValues, source);
  const Type* strings = c.types.Array(c.types.String());
  Value object = b.CallRuntime(RuntimeFunction::kDynamicAsMap,
                               c.types.Map(c.types.String(), json.type), {json.value});
  Value keys = b.Choose(
      b.IsPresent(object),
      [&] { return b.CallRuntime(RuntimeFunction::kMapKeys, strings, {object}); },
      b.NewArray(c.types.String(), {}));
  auto key_at = [&](Value index) {
    if (c.program.inference.IsHole(key)) return b.Constant(key, 0);
    Template digits(c);
    digits.AddValue(c.Result(index));
    return b.Choose(
        b.IsPresent(object), [&] { return b.LoadElement(keys, index); }, digits.Render());
  };
  CountUpTo(
      c, [&] { return b.Length(items); },
      [&](Value index, const Loop& loop) {
        Value item = b.LoadElement(items, index);
        CheckBody(c, node, loop, key_at(index), item);
      });
}

}  // namespace

void CountUpTo(Context& c, const std::function<Value()>& bound,
               const std::function<void(Value, const Loop&)>& body) {
  ir::Builder& b = c.b();
  ir::VariableId counter = b.NewVariable(c.types.Int());
  b.Store(counter, b.Int(0));
  Value index{};
  Repeat(
      c,
      [&](const Loop& loop) {
        index = b.Load(counter);
        b.Require(b.Compare(Op::kLess, index, bound()), loop.exit.block);
        body(index, loop);
      },
      [&](const Loop&) { b.Store(counter, b.Increment(index)); });
}

void ForEachElement(Context& c, Value sequence,
                    const std::function<void(const Operand&, const Loop&)>& body) {
  CountUpTo(
      c, [&] { return c.b().Length(sequence); },
      [&](Value index, const Loop& loop) {
        body(c.Result(c.b().LoadElement(sequence, index)), loop);
      });
}

void CheckWhile(Context& c, const syntax::While& node) {
  Repeat(
      c,
      [&](const Loop& loop) {
        Scope scope(c);
        c.function->loops.push_back(loop);
        RequireCondition(c, *node.condition, loop.exit.block);
        CheckDiscarded(c, *node.body);
        c.function->loops.pop_back();
      },
      nullptr);
}

void CheckFor(Context& c, const syntax::For& node) {
  const Expr& source = WithoutParens(*node.subject);
  if (const auto* range = As<syntax::Range>(&source)) return OverRange(c, node, *range);
  uint8_t names = node.second.text.empty() ? 1 : 2;
  Operand subject = CheckExpr(c, source, {.loop_names = names});
  if (!c.Known(subject.type, source.span)) return OverNothing(c, node);
  switch (subject.type->kind) {
    case Kind::kArray:
    case Kind::kTensor:
    case Kind::kColumns:
      return OverSequence(c, node, subject);
    case Kind::kString:
      return OverString(c, node, subject.value);
    case Kind::kDynamic:
      return OverJson(c, node, subject, source);
    case Kind::kMap:
      return OverMap(c, node, subject);
    default:
      break;
  }
  Advice advice = AdviseUnwrapping(c, subject.type, source);
  if (abi::IsInteger(subject.type->kind)) advice = {"; to count, write `0..n`"};
  c.Fail(Code::kNotIterable, source.span,
         fmt::format("`for` cannot go over `{}`{}", Spell(subject.type), advice.text),
         std::move(advice.fixes));
  OverNothing(c, node);
}

Operand CheckRange(Context& c, const syntax::Range& node, Want want) {
  CheckLoosely(c, *node.start);
  CheckLoosely(c, *node.end);
  return c.Fail(Code::kNotAValue, node.span,
                "a range is only for `for i in a..b`, which counts up by one; for other steps use "
                "`while`, and to slice write `x[a:b]`");
}

}  // namespace mog::check
