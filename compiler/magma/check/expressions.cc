#include <algorithm>

#include "compiler/magma/check/checker.h"
#include "compiler/parsing/escapes.h"

namespace mog::magma {

Operand Checker::CheckExpression(const Node& node, const Type* hint) {
  Operand operand = Dispatch(node, hint);
  operand.span = node.span;
  return operand;
}

Operand Checker::Dispatch(const Node& node, const Type* hint) {
  switch (node.kind) {
    case kNumber:
      return CheckNumber(node, false, node.span);
    case kString:
      return {types_.String(), b().String(parsing::ReadText(node.text).value)};
    case kKeyword:
      if (node.text == "null") return {types_.Null(), b().Constant(types_.address(), 0)};
      return {types_.Bool(), b().Bool(node.text == "true")};
    case kPath:
      return Fail(Code::kNotAValue, node.span, "`{}::{}` can only be called", node[0]->text,
                  node[1]->text);
    case kArray:
      return CheckArray(node, hint);
    case kConstruct:
      return CheckConstruct(node);
    case kFunction:
      return CheckFunctionLiteral(node);
    case kChoice:
      return CheckChoice(node, hint);
    case kChain:
      return CheckChain(node);
    case kUnary:
      return CheckUnary(node);
    case kAssign:
      return CheckAssign(node);
    case kCast:
      return CheckCast(node);
    case kCall:
      return CheckCall(node);
    default:
      return Read(CheckPlace(node));
  }
}

Operand Checker::CheckAs(const Node& node, const Type* type) {
  return Require(CheckExpression(node, type), type);
}

Operand Checker::CheckValue(const Node& node, const Type* hint) {
  Operand operand = CheckExpression(node, hint);
  if (!operand.type->Is(Sort::kVoid)) return operand;
  return Fail(Code::kTypeMismatch, node.span, "this gives no value");
}

Operand Checker::CheckChoice(const Node& node, const Type* hint) {
  ir::VariableId result = b().NewVariable(nullptr);
  std::vector<Operand> branches;
  CheckBranches(node, [&](const Node& branch) {
    branches.push_back(CheckExpression(branch, hint));
    b().Store(result, branches.back().value);
    if (hint == nullptr) hint = branches.back().type;
  });
  const Type* type = CommonType(branches);
  (*module_)[result].type = type->lowered;
  Operand chosen = {type, b().Load(result), {}, std::ranges::all_of(branches, &Operand::is_fresh)};
  for (Operand& branch : branches) {
    Operand agreed = Require(std::move(branch), type);
    chosen.unsettled.insert(chosen.unsettled.end(), agreed.unsettled.begin(),
                            agreed.unsettled.end());
  }
  if (type->Is(Sort::kUntyped)) chosen.unsettled.push_back({chosen.value});
  return chosen;
}

Operand Checker::CheckArray(const Node& node, const Type* hint) {
  const Type* element = hint != nullptr && hint->Is(Sort::kArray) ? hint->element : nullptr;
  if (node.children.empty()) {
    return Fail(Code::kInvalidType, node.span, "an array has at least one element");
  }
  std::vector<Operand> items;
  for (const Node* item : node.children) {
    items.push_back(Own(CheckValue(*item, element || items.empty() ? element : items[0].type)));
  }
  if (element == nullptr) element = CommonType(items);
  if (element->Is(Sort::kUntyped)) element = types_.Int();
  if (element->Is(Sort::kNull)) {
    return Fail(Code::kCannotInfer, node.span, "an array of `null` needs a pointer type");
  }
  const Type* type = types_.Array(element, items.size());
  if (types_.LayoutOf(type).size >= Layout::kTooLarge) {
    return Fail(Code::kInvalidType, node.span, "`{}` is too large for any memory", Spell(type));
  }
  Value array = Allocate(type);
  uint64_t stride = types_.LayoutOf(element).size;
  for (size_t i = 0; i < items.size(); ++i) {
    Write(Offset(array, i * stride), Require(std::move(items[i]), element));
  }
  return {type, array, {}, true};
}

Operand Checker::CheckConstruct(const Node& node) {
  const Type* type = FindType(node.text, node.span);
  if (type->Is(Sort::kError)) return Invalid();
  if (!type->Is(Sort::kStruct)) {
    return Fail(Code::kInvalidType, node.span, "`{}` is not a struct", node.text);
  }
  Value object = Allocate(type);
  std::unordered_set<std::string_view> given;
  for (const Node* part : node.children) {
    const Field* field = FindField(type, *part);
    if (field == nullptr) return Invalid();
    if (!given.insert(part->text).second) {
      Fail(Code::kDuplicateName, part->span, "the field `{}` is given twice", part->text);
    }
    Write(Offset(object, field->offset), CheckAs(*(*part)[0], field->type));
  }
  auto missing = std::ranges::find_if(type->fields,
                                      [&](const Field& one) { return !given.contains(one.name); });
  if (missing != type->fields.end()) {
    Fail(Code::kMissingField, node.span, "`{}` also needs its field `{}`", node.text,
         missing->name);
  }
  return {type, object, {}, true};
}

Operand Checker::CheckFunctionLiteral(const Node& node) {
  const Type* type = SignatureOf(node);
  ir::FunctionId id = NewFunction("<closure>", node.span, type, true);
  CheckBody(node, id, type);
  return {type, b().Emit(Op::kClosure, type->lowered, {}, IndexOf(id))};
}

Operand Checker::FunctionValue(Binding& binding, ir::FunctionId function) {
  if (!binding.closure) {
    binding.closure = NewFunction((*module_)[function].name, {}, binding.type, true);
    ir::Builder glue(*module_, *binding.closure);
    glue.set_line(0);
    std::vector<Value> arguments;
    for (const Type* parameter : binding.type->parameters) {
      arguments.push_back(glue.Emit(Op::kParameter, parameter->lowered, {}, arguments.size() + 1));
    }
    glue.Return(glue.Call(function, std::move(arguments)));
  }
  return {binding.type,
          b().Emit(Op::kClosure, binding.type->lowered, {}, IndexOf(*binding.closure))};
}

bool Checker::CheckCount(const Node& call, size_t wanted) {
  size_t given = call.children.size() - 1;
  if (given == wanted) return true;
  Fail(Code::kWrongArguments, call.span, "`{}` takes {} argument{}, but is given {}",
       script_.sources.Text(call[0]->span), wanted, wanted == 1 ? "" : "s", given);
  return false;
}

Operand Checker::Abandon(const Node& call) {
  for (const Node* argument : call.From(1)) CheckExpression(*argument);
  return Invalid();
}

Operand Checker::CheckCall(const Node& node) {
  if (node[0]->kind == kPath) return CallLibrary(node);
  const Binding* named = node[0]->kind == kName ? scopes_.Find(node[0]->text) : nullptr;
  std::optional<ir::FunctionId> direct = named != nullptr ? named->function : std::nullopt;
  Operand callee = direct ? Operand{named->type} : CheckExpression(*node[0]);
  const Type* type = callee.type;
  if (!type->Is(Sort::kFunction) && !type->Is(Sort::kError)) {
    Fail(Code::kNotCallable, node[0]->span, "this is `{}`, not a function", Spell(type));
  }
  if (!type->Is(Sort::kFunction) || !CheckCount(node, type->parameters.size())) {
    return Abandon(node);
  }
  std::vector<Value> arguments;
  if (!direct) arguments.push_back(callee.value);
  for (size_t i = 0; i < type->parameters.size(); ++i) {
    arguments.push_back(Own(CheckAs(*node[i + 1], type->parameters[i])).value);
  }
  SetLine(node.span);
  if (direct) return {type->element, b().Call(*direct, std::move(arguments)), {}, true};
  TrapUnlessPresent(callee.value, "this function value was never set");
  return {type->element, b().Emit(Op::kCallClosure, type->element->lowered, arguments), {}, true};
}

}  // namespace mog::magma
