// Blocks, variables and hoisting.
//
// A named function exists from the start of its block, and a function may mention a variable that
// is declared further down. So a variable that such a function can see is made at the start of its
// block too, with a flag that its `let` sets. At the top level, the IR's globals do the same.

#include <algorithm>

#include "compiler/mochi/check/checker.h"

namespace mog::mochi {

void Checker::CheckBlock(const Node& block) {
  Scope scope(scopes_);
  parsing::Scopes<Upcoming>::Inner upcoming(upcoming_);
  parsing::Scopes<const Type*>::Inner streams(streams_);
  Opening opening = {&b(), b().NewBlock(), block.kind == kProgram,
                     std::ranges::count(block.children, kFunction, &Node::kind) > 0};
  if (opening.is_top_level) top_level_ = opening;
  for (ir::BlockId next : {opening.block, b().NewBlock()}) {
    b().Jump(next);
    b().Enter(next);
  }

  std::vector<Function*> functions;
  for (const Node* node : block.children) {
    if (node->kind == kLet && upcoming_.FindInThisScope(node->text) == nullptr) {
      upcoming_.Declare(node->text, {node, opening});
    } else if (node->kind == kStream) {
      if (streams_.FindInThisScope(node->text) != nullptr) {
        Fail(Code::kDuplicateName, node->span, "there is already a stream `{}`", node->text);
      }
      streams_.Declare(node->text, ResolveFields(*(*node)[0]));
    } else if (node->kind == kFunction) {
      if (scopes_.FindInThisScope(node->text) != nullptr) {
        Fail(Code::kDuplicateName, node->span, "this block already has a function `{}`",
             node->text);
      }
      functions.push_back(&DeclareFunction(*node, !opening.is_top_level));
      Declare(*node, {.function = functions.back()});
    }
  }

  auto next_function = functions.begin();
  for (const Node* node : block.children) {
    SetLine(node->span);
    if (node->kind == kLet) {
      CheckLet(*node, opening);
    } else if (node->kind == kStream) {
      CheckStream(*node, opening);
    } else if (node->kind == kFunction) {
      Function& function = **next_function++;
      // From here on it also hides a variable of its name.
      Declare(*node, {.function = &function});
      CheckFunction(function);
      if (opening.is_top_level) AddEntry(function);
    } else {
      CheckStatement(*node);
    }
  }
  if (!opening.is_top_level) MakeClosures(functions, opening);
}

// Their variables come first, because the closures capture one another's.
void Checker::MakeClosures(std::span<Function* const> functions, const Opening& opening) {
  Amend(opening, [&](ir::Builder& start) {
    for (const Function* function : functions) {
      start.Define(function->closure, start.Constant(lowered_.Code(), 0));
    }
    for (const Function* function : functions) {
      start.Store(function->closure,
                  start.Emit(Op::kClosure, lowered_.Code(), {}, IndexOf(function->id)));
    }
  });
}

// `add` must not branch.
void Checker::Amend(const Opening& opening, const std::function<void(ir::Builder&)>& add) {
  ir::Builder& builder = *opening.builder;
  ir::Instructions& instructions = builder.function()[opening.block].instructions;
  if (instructions.empty()) return;
  Value jump = instructions.back();
  instructions.pop_back();
  std::optional<ir::BlockId> current = builder.Suspend();
  builder.Enter(opening.block);
  add(builder);
  instructions.push_back(jump);
  builder.Suspend();
  if (current) builder.Enter(*current);
}

void Checker::Declare(const Node& node, Binding binding) {
  if (node.text == "print") {
    Fail(Code::kDuplicateName, node.span, "`print` is built in, and cannot be redefined");
    return;
  }
  scopes_.Declare(node.text, binding);
}

void Checker::DeclareValue(const Node& node, const Operand& value) {
  ir::VariableId variable = b().NewVariable(value.type->lowered, std::string(node.text));
  b().Define(variable, value.value);
  Declare(node, {value.type, variable});
}

// Whether a function that sees the block's next variable might run before it is set.
bool Checker::IsEarly(const Opening& opening) const {
  return opening.is_top_level ? jumps_ahead_ : opening.has_functions;
}

Binding Checker::NewVariable(const Node& let, const Type* type, const Opening& opening,
                             bool is_early) {
  ir::Builder& owner = *opening.builder;
  Binding binding = {type, owner.NewVariable(type->lowered, std::string(let.text)),
                     opening.is_top_level};
  if (!is_early) return binding;
  if (opening.is_top_level) {
    module_[binding.variable].may_be_unset = true;
    return binding;
  }
  ir::VariableId is_set = owner.NewVariable(lowered_.Bool());
  Amend(opening, [&](ir::Builder& start) {
    start.Define(binding.variable, start.Constant(type->lowered, 0));
    start.Define(is_set, start.Bool(false));
  });
  binding.is_set = is_set;
  return binding;
}

void Checker::Initialize(const Binding& binding, Value value) {
  if (!binding.is_set) return b().Define(binding.variable, value);
  b().Store(binding.variable, value);
  b().Store(*binding.is_set, b().Bool(true));
}

// The type of a variable, as far as its `let` shows it without being checked.
const Type* Checker::Foresee(const Node& let) {
  const Node* value = let[1];
  const Type* plain = nullptr;
  if (value == nullptr) {
    plain = Any();
  } else if (value->kind == kNumber) {
    plain = value->text.find('.') == std::string_view::npos ? Int() : types_.Of(Sort::kFloat);
  } else if (value->kind == kString || value->kind == kBool) {
    plain = types_.Of(value->kind == kString ? Sort::kString : Sort::kBool);
  } else if (value->kind == kLambda) {
    const Type* result = DeclaredResult(*value);
    plain = types_.Function(ResolveParameters(*value), result != nullptr ? result : Any());
  }
  if (let[0] == nullptr) return plain != nullptr ? plain : Any();
  const Type* declared = ResolveType(*let[0]);
  return plain == nullptr || plain == Any() ? types_.Maybe(declared) : declared;
}

void Checker::CheckLet(const Node& node, const Opening& opening) {
  Operand value = {types_.Of(Sort::kNull), b().Unit()};
  if (node[1] != nullptr) value = CheckExpression(*node[1]);
  Span span = node[1] != nullptr ? node[1]->span : node.span;
  SetLine(node.span);
  const Type* type = value.type->Is(Sort::kNull) ? Any() : value.type;
  if (node[0] != nullptr) {
    type = ResolveType(*node[0]);
    if (value.type->Is(Sort::kNull) || value.type->Is(Sort::kMaybe)) type = types_.Maybe(type);
  }
  value = {type, Require(value, type, span)};

  const Upcoming& upcoming = *upcoming_.Find(node.text);
  Binding binding = upcoming.syntax == &node && upcoming.binding
                        ? *upcoming.binding
                        : NewVariable(node, type, opening, IsEarly(opening));
  Initialize(binding, Require(value, binding.type, span));
  Declare(node, binding);
}

// Null if there is none, or if it is declared further down in this very function.
Binding* Checker::Find(const Node& name) {
  if (Binding* binding = scopes_.Find(name.text)) return binding;
  Upcoming* upcoming = upcoming_.Find(name.text);
  if (upcoming == nullptr || upcoming->opening.builder == &b()) return nullptr;
  if (!upcoming->binding) {
    const Node& let = *upcoming->syntax;
    upcoming->binding = NewVariable(let, Foresee(let), upcoming->opening, true);
  }
  return &*upcoming->binding;
}

// Prepares to read or write a variable from the current function.
void Checker::Reach(const Binding& binding, const Node& name) {
  if (module_[binding.variable].owner == b().id()) return;
  SetLine(name.span);
  if (binding.is_top_level) module_[binding.variable].is_global = true;
  if (!binding.is_set) return;
  b().Emit(Op::kCheckSet, lowered_.Unit(),
           {b().Load(*binding.is_set),
            b().String(fmt::format("`{}` is used before it is set", name.text))});
}

Operand Checker::CheckName(const Node& node) {
  const Binding* binding = Find(node);
  if (binding == nullptr) return BuiltinValue(node);
  if (binding->function != nullptr) return FunctionValue(*binding->function);
  Reach(*binding, node);
  return {binding->type, b().Load(binding->variable)};
}

Operand Checker::ReportUnknown(const Node& name) {
  constexpr std::pair<std::string_view, std::string_view> kAbsent[] = {
      {"while", "loop with `for i in 0..n`, or recurse"},
      {"break", "put the loop in a function and `return`"},
      {"continue", "put the rest of the loop under an `if`"},
      {"emit", "events come only with the request"},
      {"intent", "an agent has `let`, `fun` and `on`"},
  };
  for (auto [word, advice] : kAbsent) {
    if (name.text != word) continue;
    return Fail(Code::kUnsupportedFeature, name.span, "Mochi has no `{}`; {}", word, advice);
  }
  if (upcoming_.Find(name.text) != nullptr) {
    return Fail(Code::kUsedBeforeSet, name.span, "`{}` is used before its `let`", name.text);
  }
  return Fail(Code::kUnknownName, name.span, "undefined identifier `{}`{}", name.text,
              scopes_.Suggest(name.text, {"print", "len", "null"}));
}

void Checker::CheckAssign(const Node& node) {
  Operand value = CheckExpression(*node[0]);
  const Binding* binding = Find(node);
  if (binding == nullptr && !IsBuiltin(node.text)) {
    ReportUnknown(node);
  } else if (binding == nullptr || binding->function != nullptr) {
    Fail(Code::kNotAssignable, node.span, "`{}` is not a variable", node.text);
  } else {
    Reach(*binding, node);
    SetLine(node.span);
    Value held = Require(value, binding->type, node[0]->span);
    if (binding->type->Is(Sort::kAny)) RequireSameType(b().Load(binding->variable), held);
    b().Store(binding->variable, held);
  }
}

}  // namespace mog::mochi
