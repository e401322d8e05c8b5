#include "compiler/mochi/check/checker.h"

namespace mog::mochi {

bool Checker::IsBuiltin(std::string_view name) {
  return name == "print" || name == "len" || name == "null";
}

Operand Checker::BuiltinValue(const Node& name) {
  if (name.text == "null") return {types_.Of(Sort::kNull), b().Unit()};
  if (name.text == "print") return {Any(), PrintAsValue()};
  if (name.text != "len") return ReportUnknown(name);
  const Type* type = types_.Function({Any()}, Int());
  return {type,
          MakeClosure(type->lowered, [&](const Values& in) { return Length({Any(), in[1]}); })};
}

Operand Checker::CheckCall(const Node& node) {
  const Node& target = *node[0];
  const Binding* named = target.kind == kName ? Find(target) : nullptr;
  if (named != nullptr && named->function != nullptr) {
    return CallTyped(node, {TypeOf(*named->function)}, named->function);
  }
  if (target.kind == kName && named == nullptr) {
    if (target.text == "print") return CallPrint(node);
    if (target.text == "len" && node.children.size() == 2) {
      Operand sequence = CheckSequence(*node[1], Code::kTypeMismatch);
      return sequence.type->Is(Sort::kError) ? sequence : Operand{Int(), Length(sequence)};
    }
  }
  Operand callee = CheckExpression(target);
  if (callee.type->Is(Sort::kAny)) {
    Value arguments = CheckItems(node.From(1));
    SetLine(node.span);
    return {Any(), CallDynamic(callee.value, arguments)};
  }
  const Type* type = callee.type->Present();
  SetLine(node.span);
  return CallTyped(node, {type, Convert(callee, type)}, nullptr);
}

// If the function is `named`, the callee has only a type.
Operand Checker::CallTyped(const Node& node, const Operand& callee, Function* named) {
  const Type* type = callee.type;
  size_t given = node.children.size() - 1;
  if (!type->Is(Sort::kFunction) || given > type->parameters.size()) {
    if (type->Is(Sort::kFunction)) {
      Fail(Code::kWrongArguments, node.span, "too many arguments: this takes {}, but is given {}",
           type->parameters.size(), given);
    } else if (!type->Is(Sort::kError)) {
      Fail(Code::kNotCallable, node[0]->span, "this is `{}`, not a function", Spell(type));
    }
    CheckItems(node.From(1));
    return Invalid();
  }
  Values arguments;
  for (size_t i = 0; i < given; ++i)
    arguments.push_back(CheckAs(*node[i + 1], type->parameters[i]));
  SetLine(node.span);
  if (given < type->parameters.size()) {
    return Bind(named != nullptr ? FunctionValue(*named) : callee, arguments);
  }
  if (named == nullptr) return {type->element, CallClosure(callee.value, std::move(arguments))};
  if (named->is_closure) arguments.insert(arguments.begin(), b().Load(named->closure));
  return {type->element, b().Call(named->id, std::move(arguments))};
}

Operand Checker::CallPrint(const Node& node) {
  std::vector<Operand> operands;
  for (const Node* argument : node.From(1)) operands.push_back(CheckExpression(*argument));
  SetLine(node.span);
  Print(operands);
  return {types_.Of(Sort::kNull), b().Unit()};
}

}  // namespace mog::mochi
