#include "compiler/magma/check/checker.h"

namespace mog::magma {

void Checker::CheckStatement(const Node& node) {
  SetLine(node.span);
  switch (node.kind) {
    case kBlock: {
      Scope scope(scopes_);
      for (const Node* statement : node.children) CheckStatement(*statement);
      return;
    }
    case kLet:
    case kLetMut:
      return CheckLet(node);
    case kReturn:
      return CheckReturn(node);
    case kIf:
      return CheckBranches(node, [&](const Node& branch) { CheckScoped(branch); });
    case kWhile:
      return CheckLoop(node[0], *node[1], nullptr);
    case kFor: {
      Scope scope(scopes_);
      if (node[0] != nullptr) CheckStatement(*node[0]);
      return CheckLoop(node[1], *node[3], node[2]);
    }
    default:
      Concrete(CheckExpression(node));
  }
}

void Checker::CheckScoped(const Node& statement) {
  Scope scope(scopes_);
  CheckStatement(statement);
}

void Checker::CheckLet(const Node& node) {
  const Type* type = node[0] != nullptr ? ResolveValueType(*node[0]) : nullptr;
  if (node[1] == nullptr) {
    return assigned_.Declare(Bind(node, type, std::nullopt, true).variable);
  }
  Operand value = type != nullptr ? CheckAs(*node[1], type) : Concrete(CheckValue(*node[1]));
  if (type == nullptr && value.type->Is(Sort::kNull)) {
    value = Fail(Code::kCannotInfer, value.span,
                 "`null` needs a pointer type: `let {}: *I32 = null;`", node.text);
  }
  Bind(node, type != nullptr ? type : value.type, value, node.kind == kLetMut);
}

void Checker::CheckReturn(const Node& node) {
  const Type* result = frame_->result;
  if (node[0] != nullptr) return b().Return(Own(CheckAs(*node[0], result)).value);
  if (!result->Is(Sort::kVoid) && !result->Is(Sort::kError)) {
    Fail(Code::kMissingValue, node.span, "this function must return `{}`", Spell(result));
  }
  b().Return(b().Unit());
}

Value Checker::CheckCondition(const Node& node) { return CheckAs(node, types_.Bool()).value; }

void Checker::CheckBranches(const Node& node,
                            const std::function<void(const Node&)>& check_branch) {
  ir::BlockId done = b().NewBlock();
  Assignments::Paths paths(assigned_);
  auto take = [&](const Node* branch) {
    size_t fork = assigned_.Mark();
    if (branch != nullptr) check_branch(*branch);
    paths.End(fork, b().reachable());
    b().Jump(done);
  };
  size_t count = node.children.size();
  for (size_t i = 0; i + 1 < count; i += 2) {
    ir::BlockId otherwise = b().NewBlock();
    b().Require(CheckCondition(*node[i]), otherwise);
    take(node[i + 1]);
    b().Enter(otherwise);
  }
  take(count % 2 == 1 ? node[count - 1] : nullptr);
  paths.Meet();
  b().Enter(done);
}

// There is no `break`, so nothing follows a loop whose condition is absent or `true`.
void Checker::CheckLoop(const Node* condition, const Node& body, const Node* step) {
  ir::BlockId head = b().NewBlock();
  ir::BlockId done = b().NewBlock();
  b().Jump(head);
  b().Enter(head);
  if (condition != nullptr && (condition->kind != kKeyword || condition->text != "true")) {
    b().Require(CheckCondition(*condition), done);
  }
  size_t before = assigned_.Mark();
  CheckScoped(body);
  if (step != nullptr) CheckStatement(*step);
  assigned_.Rewind(before);
  b().Jump(head);
  b().Enter(done);
}

}  // namespace mog::magma
