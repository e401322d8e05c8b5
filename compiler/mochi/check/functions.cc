#include <algorithm>

#include "compiler/mochi/check/checker.h"

namespace mog::mochi {
namespace {

// A closure takes itself as well.
constexpr size_t kMaxParameters = abi::kMaxParameters - 1;

bool AlwaysReturns(const Node* statement) {
  if (statement->kind == Form::kBlock)
    return std::ranges::any_of(statement->children, AlwaysReturns);
  if (statement->kind != Form::kIf) return statement->kind == Form::kReturn;
  auto returns = [](const Node* part) { return part->kind != Form::kBlock || AlwaysReturns(part); };
  return statement->children.size() % 2 == 1 && std::ranges::all_of(statement->children, returns);
}

// Whether the statement has a `return` of its own function whose value passes the test.
template <typename Test>
bool HasReturn(const Node* statement, const Test& test) {
  if (statement->kind == Form::kReturn) return test(*(*statement)[0]);
  bool has_body = statement->kind == Form::kBlock || statement->kind == Form::kIf ||
                  statement->kind == Form::kFor || statement->kind == Form::kAgent ||
                  statement->kind == Form::kStream;
  return has_body && std::ranges::any_of(statement->children,
                                         [&](const Node* part) { return HasReturn(part, test); });
}

}  // namespace

const Type* Checker::ResolveType(const Node& node) {
  if (node.kind == kBlock) return ResolveFields(node);
  if (node.kind == kName) {
    if (const Type* type = types_.Named(node.text)) return type;
    return Fail(Code::kUnknownType, node.span,
                "there is no type `{}`; the types are int, float, bool, string and fun(...)",
                node.text)
        .type;
  }
  if (!CheckArity(node.From(1), node.span)) return Invalid().type;
  std::vector<const Type*> parameters;
  for (const Node* parameter : node.From(1)) parameters.push_back(ResolveType(*parameter));
  return types_.Function(std::move(parameters), node[0] != nullptr ? ResolveType(*node[0]) : Any());
}

bool Checker::CheckArity(Nodes parameters, Span span) {
  if (parameters.size() <= kMaxParameters) return true;
  Fail(Code::kTooMany, span, "a function has at most {} parameters", kMaxParameters);
  return false;
}

std::vector<const Type*> Checker::ResolveParameters(const Node& function) {
  bool is_allowed = CheckArity(function[0]->children, function.span);
  std::vector<const Type*> types;
  for (const Node* field : function[0]->children) {
    types.push_back(is_allowed ? ResolveType(*(*field)[0]) : types_.Of(Sort::kError));
  }
  return types;
}

// Null if it has to be inferred.
const Type* Checker::DeclaredResult(const Node& function) {
  if (function[1] == nullptr) {
    return HasReturn(function[2], [](const Node&) { return true; }) ? nullptr
                                                                    : types_.Of(Sort::kNull);
  }
  const Type* type = ResolveType(*function[1]);
  auto is_null = [](const Node& value) { return value.kind == kName && value.text == "null"; };
  return AlwaysReturns(function[2]) && !HasReturn(function[2], is_null) ? type : types_.Maybe(type);
}

ir::FunctionId Checker::NewFunction(std::string name, Span span,
                                    std::vector<const ir::Type*> parameters) {
  return module_.Add({std::move(name), script_.file().path(), script_.LineOf(span),
                      std::move(parameters), lowered_.Unit()});
}

Function& Checker::DeclareFunction(const Node& node, bool is_closure) {
  Function& function = functions_.emplace_back(Function{.syntax = &node, .is_closure = is_closure});
  function.parameters = ResolveParameters(node);
  std::vector<const ir::Type*> inputs;
  if (is_closure) inputs.push_back(lowered_.Code());
  for (const Type* parameter : function.parameters) inputs.push_back(parameter->lowered);
  std::string name(node.kind == kLambda ? "<closure>" : node.text);
  function.closure = b().NewVariable(lowered_.Code(), name);
  function.id = NewFunction(std::move(name), node.span, std::move(inputs));
  if (const Type* result = DeclaredResult(node)) SetResult(function, result);
  return function;
}

void Checker::SetResult(Function& function, const Type* result) {
  function.result = result;
  module_[function.id].result = result->lowered;
}

// A function that is used before its result has been inferred gives a dynamic value.
const Type* Checker::TypeOf(Function& function) {
  if (!function.is_closure && !function.is_reached) jumps_ahead_ = true;
  if (function.result == nullptr) SetResult(function, Any());
  return types_.Function(function.parameters, function.result);
}

Operand Checker::FunctionValue(Function& function) {
  const Type* type = TypeOf(function);
  if (type->Is(Sort::kError)) return Invalid();
  if (function.is_closure) return {type, b().Retype(b().Load(function.closure), type->lowered)};
  auto forward = [&](const Values& in) {
    return b().Call(function.id, {in.begin() + 1, in.end()});
  };
  return {type, CallHelper(fmt::format("<{}>", IndexOf(function.id)), type->lowered, {},
                           [&](const Values&) { return MakeClosure(type->lowered, forward); })};
}

void Checker::CheckFunction(Function& function) {
  const Node& node = *function.syntax;
  function.is_reached = true;
  Inside inside(*this, function.id);
  Scope scope(scopes_);
  Context context = {&function, {}, context_->in_test};
  Context* outer = std::exchange(context_, &context);
  Values values = Parameters();
  for (size_t i = 0; i < function.parameters.size(); ++i) {
    const Node& field = *(*node[0])[i];
    if (scopes_.FindInThisScope(field.text) != nullptr) {
      Fail(Code::kDuplicateName, field.span, "there is already a parameter `{}`", field.text);
    }
    DeclareValue(field, {function.parameters[i], values[i + (function.is_closure ? 1 : 0)]});
  }
  CheckBlock(*node[2]);
  context_ = outer;
  if (b().reachable()) Leave(context, {types_.Of(Sort::kNull), b().Unit()}, node.span);
  if (function.result == nullptr) SetResult(function, InferResult(context.exits));
  for (const Exit& exit : context.exits) {
    if (exit.block) b().Enter(*exit.block);
    Leave(context, exit.value, exit.span);
  }
}

const Type* Checker::InferResult(std::span<const Exit> exits) {
  // Each function that returns the one before it has a longer type. A dynamic value ends that.
  constexpr uint32_t kMaxParts = 64;
  const Type* type = exits.empty() ? Any() : exits[0].value.type;
  for (const Exit& exit : exits) type = types_.Either(type, exit.value.type);
  bool is_long = type->Present()->lowered->size > kMaxParts;
  bool is_maybe_function = type->Is(Sort::kMaybe) && type->element->Is(Sort::kFunction);
  return is_long || is_maybe_function ? Any() : type;
}

void Checker::CheckReturn(const Node& node) {
  Operand value = CheckExpression(*node[0]);
  if (context_->function != nullptr) return Leave(*context_, value, node[0]->span);
  Fail(Code::kStrayJump, node.span,
       "`return` leaves only a function, not a test, a handler or the program");
}

void Checker::Leave(Context& context, const Operand& value, Span span) {
  const Type* result = context.function->result;
  if (result == nullptr) return context.exits.push_back({b().Suspend(), value, span});
  SetLine(span);
  b().Return(Require(value, result, span));
}

Operand Checker::CheckLambda(const Node& node) {
  Function& function = DeclareFunction(node, true);
  CheckFunction(function);
  const Type* type = TypeOf(function);
  return {type, b().Emit(Op::kClosure, type->lowered, {}, IndexOf(function.id))};
}

void Checker::AddEntry(const Function& function) {
  if (!std::ranges::all_of(function.parameters, &Type::IsScalar)) return;
  if (function.result->Present()->Is(Sort::kFunction)) return;
  ir::Entry& entry =
      module_.entries.emplace_back(ir::Entry{std::string(function.syntax->text), function.id});
  for (const Node* field : (*function.syntax)[0]->children) {
    entry.parameters.push_back({std::string(field->text)});
  }
}

}  // namespace mog::mochi
