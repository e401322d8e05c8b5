#include "compiler/ir/operators.h"

#include "compiler/magma/check/checker.h"

namespace mog::magma {

Operand Checker::CheckChain(const Node& node) {
  if (node[1]->text == "&&" || node[1]->text == "||") return CheckLogical(node);
  Operand left = CheckExpression(*node[0]);
  for (const Node* op : node.From(1)) {
    Operand right = CheckExpression(*(*op)[0]);
    SetLine(op->span);
    left = Apply(op->text, std::move(left), std::move(right), op->span);
  }
  return left;
}

Operand Checker::CheckLogical(const Node& node) {
  ir::VariableId result = b().NewVariable(lowered_.Bool());
  ir::BlockId done = b().NewBlock();
  Value last = CheckCondition(*node[0]);
  size_t certain = assigned_.Mark();
  for (const Node* op : node.From(1)) {
    b().Store(result, last);
    b().Require(op->text == "&&" ? last : b().Not(last), done);
    last = CheckCondition(*(*op)[0]);
  }
  assigned_.Rewind(certain);
  b().Store(result, last);
  b().Jump(done);
  b().Enter(done);
  return {types_.Bool(), b().Load(result)};
}

Operand Checker::CheckUnary(const Node& node) {
  if (node.text == "&") return CheckAddress(node);
  if (node.text == "*") return Read(CheckPlace(node));
  if (node.text == "-" && node[0]->kind == kNumber) return CheckNumber(*node[0], true, node.span);
  Operand operand = CheckExpression(*node[0]);
  if (node.text == "!" && operand.type->Is(Sort::kBool)) {
    return {operand.type, b().Not(operand.value)};
  }
  if (node.text == "-" && operand.type->IsNumber()) {
    operand.value = b().Arithmetic(Op::kNegate, {operand.value}, ir::Overflow::kWraps);
    if (operand.type->Is(Sort::kUntyped)) operand.unsettled.push_back({operand.value});
    return operand;
  }
  if (operand.type->Is(Sort::kError)) return operand;
  return Fail(Code::kInvalidOperands, node.span, "`{}` needs {}, not `{}`", node.text,
              node.text == "!" ? "a `Bool`" : "a number", Spell(operand.type));
}

Operand Checker::Apply(std::string_view op, Operand left, Operand right, Span span) {
  if (left.type->Is(Sort::kError) || right.type->Is(Sort::kError)) return Invalid();
  if (!Unify(left, right)) {
    bool can_cast = left.type->IsNumber() && right.type->IsNumber();
    return Fail(Code::kInvalidOperands, span, "`{}` cannot combine `{}` and `{}`{}", op,
                Spell(left.type), Spell(right.type), can_cast ? "; convert one with `as`" : "");
  }
  const Type* type = left.type;
  bool has_equality = type->IsPrintable() || type->Is(Sort::kPointer) || type->Is(Sort::kNull);
  if (op == "==" || op == "!=" ? !has_equality : !type->IsNumber()) {
    bool joins = op == "+" && type->Is(Sort::kString);
    return Fail(Code::kInvalidOperands, span, "`{}` does not apply to `{}`{}", op, Spell(type),
                joins ? "; use `strings::concat(a, b)`" : "");
  }
  std::optional<Op> arithmetic = ir::ArithmeticOp(op);
  if (!arithmetic) {
    Value a = Concrete(std::move(left)).value;
    return {types_.Bool(), ir::CompareWith(b(), op, a, Concrete(std::move(right)).value)};
  }
  left.value = b().Arithmetic(*arithmetic, {left.value, right.value}, ir::Overflow::kWraps);
  if (type->Is(Sort::kUntyped)) {
    left.unsettled.insert(left.unsettled.end(), right.unsettled.begin(), right.unsettled.end());
    left.unsettled.push_back({left.value});
  }
  return left;
}

}  // namespace mog::magma
