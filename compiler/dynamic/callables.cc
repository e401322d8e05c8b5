#include "compiler/dynamic/callables.h"

#include <string>
#include <utility>

namespace mog::dynamic {
namespace {

using abi::Tag;
using ir::Op;

// A function and an object are both three Words that never change.
enum Word : uint8_t { kClosure, kName, kArity, kFields = kArity };

constexpr int64_t kTakesList = -1;

const ir::Type* Triple(Code& c) { return c.types().Optional(c.types().Code()); }

Value NewTriple(Code& c, Tag tag, Value closure, Value name, Value third) {
  return c.d.Box(tag, c.Emit(Op::kNew, Triple(c), {closure, c.Boxed(name), third}));
}

Value Part(Code& c, Tag tag, Value value, Word word) {
  return c.LoadField(c.d.Unbox(value, tag, Triple(c)), word,
                     word == kClosure ? c.types().Code() : c.types().Dynamic());
}

void Insist(Code& c, Value condition) {
  c.Emit(Op::kCheck, c.types().Unit(), {condition}, ir::IndexOf(abi::Fault::kAbsent));
}

Value HasArity(Code& c, Value function, int64_t arity) {
  return c.d.IsWord(Part(c, Tag::kFunction, function, kArity), abi::SmallIntWord(arity));
}

Value CallClosure(Code& c, Value function, std::vector<Value> arguments) {
  const ir::Type* dynamic = c.types().Dynamic();
  const ir::Type* type = c.types().Function({arguments.size(), dynamic}, dynamic);
  arguments.insert(arguments.begin(), c.Retype(Part(c, Tag::kFunction, function, kClosure), type));
  return c.Emit(Op::kCallClosure, dynamic, arguments);
}

// Takes any value but a function of the list's own arity.
Value BuildCallWithList(Code& c) {
  Value function = c.Argument(0);
  Value list = c.Argument(1);
  auto wrong_count = [&] {
    Value arity = Part(c, Tag::kFunction, function, kArity);
    return c.CallLibrary("_wrong_count",
                         {Part(c, Tag::kFunction, function, kName), arity, arity,
                          c.d.BoxSmallInt(c.Length(c.d.Unbox(list, c.ListType())))});
  };
  auto call = [&] {
    return c.Either(
        HasArity(c, function, kTakesList), [&] { return CallClosure(c, function, {list}); },
        wrong_count);
  };
  return c.Either(c.d.Is(function, Tag::kFunction), call,
                  [&] { return c.CallLibrary("_not_callable", {function}); });
}

Value CallWithList(Code& c, Value function, const std::vector<Value>& arguments) {
  return c.CallBoxed(c.program.Helper("call", 2, c.types().Dynamic(), BuildCallWithList),
                     {function, c.List(arguments)});
}

Value BuildCall(Code& c, size_t count) {
  Value function = c.Argument(0);
  std::vector<Value> arguments;
  for (size_t i = 1; i <= count; ++i) arguments.push_back(c.Argument(i));
  auto directly = [&](BlockId otherwise) {
    c.Require(c.d.Is(function, Tag::kFunction), otherwise);
    c.Require(HasArity(c, function, static_cast<int64_t>(count)), otherwise);
    return CallClosure(c, function, arguments);
  };
  return c.Try(c.types().Dynamic(), directly, [&] { return CallWithList(c, function, arguments); });
}

}  // namespace

Value FunctionValue(Code& c, FunctionId closure, std::string_view name,
                    std::optional<size_t> arity) {
  Value made = c.Emit(Op::kClosure, c.types().Code(), {}, ir::IndexOf(closure));
  return NewTriple(c, Tag::kFunction, made, c.String(std::string(name)),
                   c.d.Int(arity ? static_cast<int64_t>(*arity) : kTakesList));
}

Value CallKnown(Code& c, FunctionId closure, Value function, std::vector<Value> arguments) {
  for (Value& argument : arguments) argument = c.Boxed(argument);
  arguments.insert(arguments.begin(), Part(c, Tag::kFunction, function, kClosure));
  return c.Call(closure, std::move(arguments));
}

Value CallValue(Code& c, Value function, std::vector<Value> arguments) {
  size_t count = arguments.size();
  if (count >= abi::kMaxParameters) return CallWithList(c, function, arguments);
  FunctionId helper =
      c.program.Helper("call " + std::to_string(count), count + 1, c.types().Dynamic(),
                       [&](Code& inner) { return BuildCall(inner, count); });
  arguments.insert(arguments.begin(), function);
  return c.CallBoxed(helper, std::move(arguments));
}

Value ClosureOf(Code& c, Value function, size_t arity) {
  Insist(c, c.d.Is(function, Tag::kFunction));
  Insist(c, HasArity(c, function, static_cast<int64_t>(arity)));
  return Part(c, Tag::kFunction, function, kClosure);
}

Value NewObject(Code& c, Value describe, Value type, Value fields) {
  return NewTriple(c, Tag::kObject, ClosureOf(c, describe, 1), type, fields);
}

Value TypeOfObject(Code& c, Value object) {
  Insist(c, c.d.Is(object, Tag::kObject));
  return Part(c, Tag::kObject, object, kName);
}

Value FieldsOfObject(Code& c, Value object) {
  Insist(c, c.d.Is(object, Tag::kObject));
  return Part(c, Tag::kObject, object, kFields);
}

}  // namespace mog::dynamic
