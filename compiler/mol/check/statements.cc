#include <fmt/core.h>

#include "compiler/dynamic/callables.h"
#include "compiler/dynamic/intrinsics.h"
#include "compiler/mol/check/lowering.h"

namespace mog::mol {
namespace {

using ir::BlockId;

// The intrinsic that tells whether a value has this type, if there is one.
std::string_view TestFor(std::string_view type) {
  return type == "Number" ? "__is_number"
         : type == "Text" ? "__is_text"
         : type == "List" ? "__is_list"
         : type == "Map"  ? "__is_map"
         : type == "Bool" ? "__is_bool"
                          : "";
}

}  // namespace

void Lowering::Body(const Node& block, std::span<const Node* const> parameters) {
  OpenScope(block);
  for (size_t i = 0; i < parameters.size(); ++i) {
    CheckType((*parameters[i])[0], Argument(i), parameters[i]->text);
    Declare(*parameters[i], Argument(i));
  }
  Statements(block);
  Return(d.Null());
}

// What a closure may capture must exist before any closure does. It is 0 until it is declared.
void Lowering::OpenScope(const Node& block) {
  for (const Binding* binding : unit_.names.scopes.at(&block)) {
    std::string name(binding->name);
    bool is_global = binding->is_top_level && binding->is_captured;
    ir::VariableId variable =
        is_global ? unit_.NewGlobal(name) : NewVariable(types().Dynamic(), name);
    unit_.variables[binding] = variable;
    if (!is_global && binding->is_captured && (binding->is_tested || binding->definition)) {
      Builder::Define(variable, Constant(types().Dynamic(), 0));
    }
  }
}

void Lowering::Declare(const Node& declaration, Value value) {
  const Binding& binding = *unit_.names.declared.at(&declaration);
  bool exists = binding.first != &declaration ||
                (binding.is_captured &&
                 (binding.is_top_level || binding.is_tested || binding.definition != nullptr));
  ir::VariableId variable = unit_.variables.at(&binding);
  exists ? Store(variable, Boxed(value)) : Builder::Define(variable, Boxed(value));
}

void Lowering::Statements(const Node& block) {
  for (const Node* statement : block.children) Statement(*statement);
}

void Lowering::Block(const Node& block) {
  OpenScope(block);
  Statements(block);
}

void Lowering::CheckType(const Node* type, Value value, std::string_view name) {
  if (type == nullptr || type->text == "Rest") return;
  BlockId done = NewBlock();
  if (std::string_view test = TestFor(type->text); !test.empty()) {
    Require(Not(dynamic::CallIntrinsic(*this, test, {value})), done);
  }
  CallLibrary("_check", {value, String(std::string(type->text)),
                         String(DescribeVariable(name, in_library_ ? function().name : ""))});
  Jump(done);
  Enter(done);
}

void Lowering::Set(const Node& node) {
  Value value = Boxed(Expression(*node[0]));
  At(node);
  auto store = [&](const Candidate& candidate) {
    CheckType(candidate.type, value, node.text);
    Store(unit_.variables.at(candidate.binding), value);
    return value;
  };
  Lookup(node, store, [&] { return Undefined(node); });
}

void Lowering::If(const Node& node) {
  IfChain(
      node.children.size(), [&](size_t part) { return Condition(*node[part]); },
      [&](size_t part) { Block(*node[part]); });
}

void Lowering::While(const Node& node) {
  Repeat([&](Loop loop) {
    Require(Condition(*node[0]), loop.done);
    Block(*node[1]);
  });
}

void Lowering::For(const Node& node) {
  ForEach(Expression(*node[0]), [&](Loop, Value item) {
    OpenScope(*node[1]);
    Declare(node, item);
    Statements(*node[1]);
  });
}

void Lowering::Define(const Node& node) {
  const Binding& binding = *unit_.names.declared.at(&node);
  size_t arity = node.From(1).size();
  FunctionId id = unit_.FunctionFor(node);
  Lowering inner(unit_, id);
  inner.is_hot = true;
  inner.Body(*node[0], node.From(1));
  if (TranslationUnit::IsPlain(binding)) {
    ir::Entry entry = {std::string(node.text), id};
    for (const Node* parameter : node.From(1)) {
      entry.parameters.push_back({std::string(parameter->text)});
    }
    unit_.module().entries.push_back(std::move(entry));
    // Without a value to keep, its variable only says that the definition has been reached.
    if (!binding.escapes) return Declare(node, d.Null());
    auto forward = [&](Code& c) {
      Values arguments;
      for (size_t i = 0; i < arity; ++i) arguments.push_back(c.Argument(i));
      return c.Call(id, arguments);
    };
    id = unit_.Helper(fmt::format("script's {}", node.text), arity, types().Dynamic(), forward,
                      true);
  }
  Declare(node, dynamic::FunctionValue(*this, id, node.text, arity));
}

void Lowering::Listen(const Node& node) {
  Value event = Expression(*node[1]);
  At(node);
  FunctionId id = unit_.Declare("<listener>", line(), 0, true);
  Lowering(unit_, id).Body(*node[0], {});
  CallLibrary("_listen", {event, dynamic::FunctionValue(*this, id, "listener", 0)});
}

void Lowering::Guard(const Node& node) {
  BlockId done = NewBlock();
  Require(Not(Condition(*node[0])), done);
  At(node);
  CallLibrary("_guard_failed", {String(GuardMessage(node))});
  Jump(done);
  Enter(done);
}

void Lowering::Statement(const Node& node) {
  At(node);
  switch (node.kind) {
    case Form::kBlock:
      return Block(node);
    case Form::kLet: {
      Value value = Boxed(Expression(*node[1]));
      At(node);
      CheckType(node[0], value, node.text);
      return Declare(node, value);
    }
    case Form::kSet:
      return Set(node);
    case Form::kIf:
      return If(node);
    case Form::kWhile:
      return While(node);
    case Form::kFor:
      return For(node);
    case Form::kDefine:
    case Form::kPipeline:
      return Define(node);
    case Form::kListen:
      return Listen(node);
    case Form::kGuard:
      return Guard(node);
    case Form::kReturn:
      return Return(node[0] != nullptr ? Boxed(Expression(*node[0])) : d.Null());
    case Form::kCommand: {
      Values operands = Expressions(node.children);
      At(node);
      CallBuiltin(*unit_.library.Find(fmt::format("_{}", node.text)), operands);
      return;
    }
    default:
      Expression(node);
  }
}

}  // namespace mog::mol
