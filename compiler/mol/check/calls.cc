#include <utility>

#include "compiler/dynamic/callables.h"
#include "compiler/dynamic/intrinsics.h"
#include "compiler/mol/check/lowering.h"

namespace mog::mol {

using ir::Op;

Value Lowering::Lookup(const Node& name, const std::function<Value(const Candidate&)>& found,
                       const Make& otherwise) {
  const std::vector<Candidate>& candidates = unit_.names.references.at(&name).candidates;
  std::function<Value(size_t)> from = [&](size_t index) {
    if (index == candidates.size()) return otherwise();
    const Candidate& candidate = candidates[index];
    if (candidate.is_certain) return found(candidate);
    return Either(
        IsPresent(Load(unit_.variables.at(candidate.binding))), [&] { return found(candidate); },
        [&] { return from(index + 1); });
  };
  return from(0);
}

Value Lowering::Undefined(const Node& name) {
  return CallLibrary("_undefined", {String(std::string(name.text))});
}

Value Lowering::Read(const Node& name) {
  At(name);
  const Node* builtin = unit_.names.references.at(&name).builtin;
  return Lookup(
      name, [&](const Candidate& candidate) { return Load(unit_.variables.at(candidate.binding)); },
      [&] { return builtin != nullptr ? BuiltinValue(*builtin) : Undefined(name); });
}

Value Lowering::CallNode(const Node& callee, std::span<const Node* const> arguments, Values piped) {
  if (callee.kind != Form::kName) {
    Value function = Expression(callee);
    Values values = Expressions(arguments, std::move(piped));
    At(callee);
    return dynamic::CallValue(*this, function, values);
  }
  Values values = Expressions(arguments, std::move(piped));
  At(callee);
  auto reference = unit_.names.references.find(&callee);
  if (reference == unit_.names.references.end()) {
    return dynamic::CallIntrinsic(*this, callee.text, values);
  }
  const Node* builtin = reference->second.builtin;
  return Lookup(
      callee, [&](const Candidate& candidate) { return CallBinding(*candidate.binding, values); },
      [&] { return builtin != nullptr ? CallBuiltin(*builtin, values) : Undefined(callee); });
}

Value Lowering::CallMethod(const Node& node, Values piped) {
  piped.insert(piped.begin(), Expression(*node[0]));
  Values values = Expressions(node.From(1), std::move(piped));
  At(node);
  if (const Node* method = unit_.library.FindMethod(node.text)) return CallBuiltin(*method, values);
  return CallLibrary("_no_method", {values[0], String(std::string(node.text))});
}

Value Lowering::CallBinding(const Binding& binding, const Values& arguments) {
  auto function = [&] { return Load(unit_.variables.at(&binding)); };
  if (!binding.is_stable()) return dynamic::CallValue(*this, function(), arguments);
  const Node& definition = *binding.definition;
  if (!Arity(definition).Admits(arguments.size())) {
    return WrongCount(definition, d.Int(std::ssize(arguments)));
  }
  FunctionId id = unit_.FunctionFor(definition);
  return TranslationUnit::IsPlain(binding) ? CallBoxed(id, arguments)
                                           : dynamic::CallKnown(*this, id, function(), arguments);
}

Value Lowering::CallBuiltin(const Node& function, Values arguments) {
  Arity arity(function);
  if (!arity.Admits(arguments.size())) return WrongCount(function, d.Int(std::ssize(arguments)));
  while (arguments.size() < arity.most) {
    arguments.push_back(Expression(*(*function[1 + arguments.size()])[1]));
  }
  if (arity.has_rest) {
    Value rest = List({arguments.begin() + static_cast<ptrdiff_t>(arity.most), arguments.end()});
    arguments.resize(arity.most);
    arguments.push_back(rest);
  }
  return CallLibrary(function.text, std::move(arguments));
}

Value Lowering::WrongCount(const Node& function, Value count) {
  Arity arity(function);
  return CallLibrary("_wrong_count",
                     {String(std::string(function.text)), d.Int(static_cast<int64_t>(arity.least)),
                      arity.has_rest ? d.Null() : d.Int(static_cast<int64_t>(arity.most)), count});
}

// Each builtin is one value for the whole run, so that `len is len`.
Value Lowering::BuiltinValue(const Node& function) {
  std::string name(function.text);
  auto make = [&](Code& c) {
    Arity arity(function);
    bool is_fixed = arity.least == arity.most && !arity.has_rest;
    FunctionId id = unit_.Declare(name, 0, is_fixed ? arity.most : 1, true);
    Lowering adapter(unit_, id, true);
    Values arguments;
    for (size_t i = 0; is_fixed && i < arity.most; ++i) arguments.push_back(adapter.Argument(i));
    adapter.Return(is_fixed ? adapter.CallLibrary(name, arguments)
                            : adapter.SpreadArguments(function));
    return c.Once(unit_.NewGlobal(name), [&] {
      return dynamic::FunctionValue(c, id, name,
                                    is_fixed ? std::optional(arity.most) : std::nullopt);
    });
  };
  return Call(unit_.Helper("builtin " + name, 0, types().Dynamic(), make), {});
}

// Calls the function with the items of this one's only argument.
Value Lowering::SpreadArguments(const Node& function) {
  Arity arity(function);
  Value list = d.Unbox(Argument(0), ListType());
  Value count = Length(list);
  auto number = [&](size_t n) { return Int(static_cast<int64_t>(n)); };
  auto spread = [&](ir::BlockId wrong) {
    Require(Compare(Op::kLessEqual, number(arity.least), count), wrong);
    if (!arity.has_rest) Require(Compare(Op::kLessEqual, count, number(arity.most)), wrong);
    Values arguments;
    for (size_t i = 0; i < arity.most; ++i) {
      auto given = [&] { return LoadElement(list, number(i)); };
      auto omitted = [&] { return Expression(*(*function[1 + i])[1]); };
      arguments.push_back(
          i < arity.least ? given() : Either(Compare(Op::kLess, number(i), count), given, omitted));
    }
    if (arity.has_rest) {
      arguments.push_back(CallRuntime(ir::RuntimeFunction::kArraySlice, ListType(),
                                      {list, number(arity.most), count}));
    }
    return CallLibrary(function.text, arguments);
  };
  return Try(types().Dynamic(), spread, [&] { return WrongCount(function, d.BoxSmallInt(count)); });
}

}  // namespace mog::mol
