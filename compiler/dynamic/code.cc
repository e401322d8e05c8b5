#include "compiler/dynamic/code.h"

#include <algorithm>
#include <utility>

namespace mog::dynamic {
namespace {

using abi::Tag;
using ir::Op;
using ir::RuntimeFunction;

// A long literal is built in parts, so that few of its items are alive at once.
constexpr size_t kItemsAtOnce = 64;

Value BuildTruth(Code& c) {
  Value value = c.Argument(0);
  auto unless_zero = [&](Tag tag, const ir::Type* type) {
    BlockId other = c.NewBlock();
    c.Require(c.d.Is(value, tag), other);
    Value content = c.d.Unbox(value, type);
    if (tag != Tag::kFloat) content = c.Length(content);
    c.Return(c.Compare(Op::kNotEqual, content, c.Constant(c.TypeOf(content), 0)));
    c.Enter(other);
  };
  unless_zero(Tag::kString, c.types().String());
  unless_zero(Tag::kList, c.ListType());
  unless_zero(Tag::kFloat, c.types().Float());
  if (!c.program.rules.empty_map_is_true) unless_zero(Tag::kMap, c.MapType());
  Value is_nothing = c.Arithmetic(Op::kOr, {c.d.IsNull(value), c.d.IsWord(value, abi::kFalseWord)});
  return c.Not(c.Arithmetic(Op::kOr, {is_nothing, c.d.IsWord(value, abi::SmallIntWord(0))}));
}

}  // namespace

Value Code::Argument(size_t position) {
  if (function().parameters[0] == types().Code()) ++position;
  return Emit(Op::kParameter, types().Dynamic(), {}, position);
}

Value Code::Truth(Value value) {
  if (TypeOf(value) == types().Bool()) return value;
  return CallBoxed(program.Helper("truth", 1, types().Bool(), BuildTruth), {value});
}

Value Code::Text(Value value) {
  if (TypeOf(value) == types().String()) return value;
  auto build = [](Code& c) { return c.d.Text(c.Argument(0), c.program.rules.layout); };
  return CallBoxed(program.Helper("text", 1, types().String(), build), {value});
}

Value Code::Literal(const Number& number) {
  if (const int64_t* integer = std::get_if<int64_t>(&number)) return d.Int(*integer);
  return Boxed(Float(types().Float(), std::get<double>(number)));
}

std::optional<int64_t> Code::KnownInt(Value value) {
  const ir::Instruction& made = function()[value];
  if (made.op != Op::kConstant || made.type != types().Dynamic() || made.immediate % 2 == 0) {
    return std::nullopt;
  }
  return static_cast<int64_t>(made.immediate) >> 1;
}

Value Code::Try(const ir::Type* type, const std::function<Value(BlockId)>& attempt,
                const Make& fallback) {
  auto [slot, is_new] = junctions_.try_emplace(type);
  if (is_new) slot->second = NewVariable(type);
  BlockId failed = NewBlock();
  BlockId done = NewBlock();
  auto give = [&, junction = slot->second](Value value) {
    Store(junction, type == types().Dynamic() ? Boxed(value) : value);
    Jump(done);
  };
  give(attempt(failed));
  Enter(failed);
  give(fallback());
  Enter(done);
  return Load(slot->second);
}

Value Code::Either(Value condition, const Make& if_true, const Make& if_false) {
  auto attempt = [&](BlockId failed) {
    Require(condition, failed);
    return if_true();
  };
  return Try(types().Dynamic(), attempt, if_false);
}

void Code::IfChain(size_t parts, const MakeItem& condition,
                   const std::function<void(size_t)>& block) {
  BlockId done = NewBlock();
  size_t part = 0;
  for (; part + 1 < parts; part += 2) {
    BlockId otherwise = NewBlock();
    Require(condition(part), otherwise);
    block(part + 1);
    Jump(done);
    Enter(otherwise);
  }
  if (part < parts) block(part);
  Jump(done);
  Enter(done);
}

Value Code::Once(ir::VariableId global, const Make& make) {
  BlockId done = NewBlock();
  Require(d.IsWord(Load(global), 0), done);
  Store(global, make());
  Jump(done);
  Enter(done);
  return Load(global);
}

Value Code::CallBoxed(FunctionId callee, std::vector<Value> arguments) {
  for (Value& argument : arguments) argument = Boxed(argument);
  return Call(callee, std::move(arguments));
}

Value Code::CallLibrary(std::string_view name, std::vector<Value> arguments) {
  return CallBoxed(program.LibraryFunction(name), std::move(arguments));
}

Value Code::List(size_t count, const MakeItem& item) {
  auto part_from = [&](size_t first) {
    std::vector<Value> part;
    for (size_t i = first; i < std::min(count, first + kItemsAtOnce); ++i) {
      part.push_back(Boxed(item(i)));
    }
    return part;
  };
  Value array = NewArray(types().Dynamic(), part_from(0));
  for (size_t first = kItemsAtOnce; first < count; first += kItemsAtOnce) {
    std::vector<Value> part = part_from(first);
    part.insert(part.begin(), {array, Int(std::ssize(part))});
    CallRuntime(RuntimeFunction::kArrayPushAll, types().Unit(), std::move(part));
  }
  return Boxed(array);
}

Value Code::List(const std::vector<Value>& items) {
  return List(items.size(), [&](size_t index) { return items[index]; });
}

Value Code::Map(size_t count, const std::function<std::string(size_t)>& key,
                const MakeItem& value) {
  size_t at_once = std::min(count, kItemsAtOnce);
  std::vector<Value> arguments = {KindOf(types().String()), KindOf(types().Dynamic()),
                                  Int(static_cast<int64_t>(at_once))};
  for (size_t i = 0; i < at_once; ++i) {
    arguments.insert(arguments.end(), {String(key(i)), Boxed(value(i))});
  }
  Value map = CallRuntime(RuntimeFunction::kMapOf, MapType(), std::move(arguments));
  for (size_t i = at_once; i < count; ++i) {
    CallRuntime(RuntimeFunction::kMapSet, types().Unit(), {map, String(key(i)), Boxed(value(i))});
  }
  return Boxed(map);
}

void Code::Repeat(const std::function<void(Loop)>& body) {
  Loop loop = {NewBlock(), NewBlock()};
  bool was_hot = std::exchange(is_hot, true);
  Jump(loop.next);
  Enter(loop.next);
  body(loop);
  Jump(loop.next);
  Enter(loop.done);
  is_hot = was_hot;
}

void Code::Count(const std::function<void(Loop, Value)>& body) {
  ir::VariableId counter = NewVariable(types().Int());
  Store(counter, Int(0));
  Repeat([&](Loop loop) {
    Value index = Load(counter);
    Store(counter, Increment(index));
    body(loop, index);
  });
}

void Code::ForEach(Value collection, const std::function<void(Loop, Value)>& body) {
  Value items = CallLibrary("_items", {collection});
  Emit(Op::kCheck, types().Unit(), {d.Is(items, Tag::kList)}, ir::IndexOf(abi::Fault::kAbsent));
  Value list = d.Unbox(items, ListType());
  Count([&](Loop loop, Value index) {
    Require(Compare(Op::kLess, index, Length(list)), loop.done);
    body(loop, LoadElement(list, index));
  });
}

}  // namespace mog::dynamic
