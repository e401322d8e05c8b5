#include <fmt/core.h>

#include <utility>

#include "compiler/cognos/check/lowering.h"

namespace mog::cognos {

using Mistake = diagnostics::Code;

void Lowering::At(const Node& node) {
  if (!in_library_) set_line(unit_.script.LineOf(node.span));
}

void Lowering::Body() {
  is_hot = !in_library_;
  if (flow_[0] != nullptr && !IsValid(*flow_[0])) return;
  std::span<const Node* const> parameters = flow_.From(2);
  for (size_t i = 0; i < parameters.size(); ++i) {
    const Node& parameter = *parameters[i];
    if (!variables_.emplace(parameter.text, NewVariable(types().Dynamic())).second) {
      unit_.Report(Mistake::kDuplicateName, parameter,
                   fmt::format("there is already a parameter '{}'", parameter.text));
    }
    std::string_view callee = flow_.text;
    if (in_library_ && callee.starts_with("_method_")) callee.remove_prefix(sizeof "_method");
    std::string what = fmt::format("argument '{}' of {}()", parameter.text, callee);
    Assign(parameter.text,
           IsValid(*parameter[0]) ? Conform(Argument(i), *parameter[0], what) : Argument(i));
  }
  DeclareVariables(*flow_[1]);
  Block(*flow_[1]);
  At(flow_);
  Leave(d.Null());
}

void Lowering::DeclareVariables(const Node& node) {
  if ((node.kind == Form::kAssign || node.kind == Form::kFor) && !variables_.contains(node.text)) {
    ir::VariableId id = NewVariable(types().Dynamic(), std::string(node.text));
    variables_[node.text] = {id};
    Store(id, Constant(types().Dynamic(), 0));
  }
  for (const Node* child : node.children) {
    if (child != nullptr && (child->is_statement || child->kind == Form::kBlock)) {
      DeclareVariables(*child);
    }
  }
}

void Lowering::Assign(std::string_view name, Value value) {
  Variable& variable = variables_.at(name);
  Store(variable.id, Boxed(value));
  if (!std::exchange(variable.is_surely_set, true)) newly_set_.push_back(&variable);
}

void Lowering::Perhaps(const std::function<void()>& run) {
  size_t before = newly_set_.size();
  run();
  for (; newly_set_.size() > before; newly_set_.pop_back()) {
    newly_set_.back()->is_surely_set = false;
  }
}

void Lowering::Block(const Node& block) {
  Perhaps([&] {
    for (const Node* statement : block.children) Statement(*statement);
  });
}

void Lowering::If(const Node& node) {
  IfChain(
      node.children.size(), [&](size_t part) { return Truth(Expression(*node[part])); },
      [&](size_t part) { Block(*node[part]); });
}

void Lowering::LoopBody(Loop loop, const Node& block) {
  loops_.push_back(loop);
  Block(block);
  loops_.pop_back();
}

void Lowering::LoopStatement(const Node& node) {
  if (node[0] == nullptr) return Repeat([&](Loop loop) { LoopBody(loop, *node[1]); });
  Value bound = d.Unbox(Expression(*node[0]), types().Int());
  Count([&](Loop loop, Value round) {
    Require(Compare(ir::Op::kLess, round, bound), loop.done);
    LoopBody(loop, *node[1]);
  });
}

void Lowering::JumpStatement(const Node& node) {
  if (node.text == "pass") return;
  if (loops_.empty()) {
    return unit_.Report(
        Mistake::kStrayJump, node,
        fmt::format("'{}' is outside any loop\nhint: 'return' leaves a flow", node.text));
  }
  Jump(node.text == "break" ? loops_.back().done : loops_.back().next);
}

void Lowering::Leave(Value value) {
  if (flow_[0] != nullptr && reachable()) {
    value = Conform(value, *flow_[0], fmt::format("the result of {}()", flow_.text));
  }
  Return(Boxed(value));
}

void Lowering::Statement(const Node& node) {
  At(node);
  switch (node.kind) {
    case Form::kAssign:
      return Assign(node.text, Expression(*node[0]));
    case Form::kReturn: {
      Value value = node[0] != nullptr ? Expression(*node[0]) : d.Null();
      At(node);
      return Leave(value);
    }
    case Form::kIf:
      return If(node);
    case Form::kLoop:
      return LoopStatement(node);
    case Form::kFor:
      return ForEach(Expression(*node[0]), [&](Loop loop, Value item) {
        Perhaps([&] {
          Assign(node.text, item);
          LoopBody(loop, *node[1]);
        });
      });
    case Form::kJump:
      return JumpStatement(node);
    default:
      Expression(node);
  }
}

}  // namespace mog::cognos
