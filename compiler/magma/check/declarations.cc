#include <algorithm>

#include "compiler/magma/check/check.h"
#include "compiler/magma/check/checker.h"
#include "compiler/magma/syntax/literals.h"
#include "compiler/magma/syntax/parser.h"

namespace mog::magma {
namespace {

// A closure takes itself as well.
constexpr size_t kMaxParameters = abi::kMaxParameters - 1;

}  // namespace

std::unique_ptr<ir::Module> Check(const source::SourceSet& sources, uint32_t max_nesting,
                                  ir::Types& types, ir::Host& host,
                                  diagnostics::Diagnostics& diagnostics) {
  parsing::Script script = {sources, max_nesting, diagnostics};
  Tree tree = Parse(script);
  if (tree.root == nullptr) return nullptr;
  std::unique_ptr<ir::Module> module = Checker(script, types, host).CheckProgram(*tree.root);
  return diagnostics.has_errors() ? nullptr : std::move(module);
}

Checker::Checker(const parsing::Script& script, ir::Types& lowered, ir::Host& host)
    : script_(script),
      lowered_(lowered),
      host_(host),
      types_(lowered),
      module_(std::make_unique<ir::Module>(lowered, SpellLowered)) {}

Checker::Frame::Frame(Checker& checker, ir::FunctionId id, const Type* result)
    : checker(checker), outer(checker.frame_), builder(*checker.module_, id), result(result) {
  checker.frame_ = this;
}

std::unique_ptr<ir::Module> Checker::CheckProgram(const Node& program) {
  FindAddressed(&program);
  if (IsLoneExpression(program)) {
    CheckLoneExpression(*program[0]);
    return std::move(module_);
  }
  ir::FunctionId setup =
      NewFunction("<top level>", program.span, types_.Function({}, types_.Void()), false);
  Frame frame(*this, setup, types_.Void());
  DeclareStructs(program.children);

  // Every global is zero before the first is given its value, which any function may help to make.
  std::vector<std::pair<const Node*, Binding*>> globals;
  std::vector<std::pair<const Node*, Binding*>> functions;
  for (const Node* node : program.children) {
    SetLine(node->span);
    if (node->kind == kImport) {
      CheckImport(*node);
    } else if (node->kind == kGlobal) {
      globals.emplace_back(node, &Bind(*node, ResolveValueType(*(*node)[0]), std::nullopt, true));
      (*module_)[globals.back().second->variable].is_global = true;
    } else if (node->kind == kFunction) {
      const Type* type = SignatureOf(*node);
      Binding binding = {.type = type,
                         .function = NewFunction(node->text, node->span, type, false)};
      functions.emplace_back(node, &Declare(*node, binding));
    }
  }
  for (auto [node, binding] : globals) {
    if ((*node)[1] == nullptr) continue;
    Operand value = CheckAs(*(*node)[1], binding->type);
    if (binding->in_memory) {
      Write(b().Load(binding->variable), value);
    } else {
      b().Store(binding->variable, value.value);
    }
  }
  b().Return(b().Unit());
  if (!globals.empty()) module_->initializer = setup;

  for (auto [node, binding] : functions) {
    addressed_ = decltype(addressed_)();
    FindAddressed(node);
    CheckBody(*node, *binding->function, binding->type);
    AddEntry(*node, *binding);
  }
  if (const Binding* main = scopes_.Find("main"); main == nullptr || !main->function) {
    Fail(Code::kInvalidMain, program.span.Start(),
         "a program needs `fn main() -> int`, unless it is one integer expression");
  }
  return std::move(module_);
}

void Checker::CheckLoneExpression(const Node& value) {
  ir::FunctionId id = NewFunction("main", value.span, types_.Function({}, types_.Int()), false);
  Frame frame(*this, id, types_.Int());
  Operand result = Concrete(CheckExpression(value));
  if (!result.type->IsInteger() && !result.type->Is(Sort::kError)) {
    Fail(Code::kInvalidMain, value.span,
         "a program that is one expression gives an integer exit code, not `{}`; put other code in "
         "`fn main() -> int`",
         Spell(result.type));
  }
  b().function().result = result.type->lowered;
  b().Return(result.value);
  module_->entries.push_back({"main", id, {}, true});
}

void Checker::AddEntry(const Node& function, const Binding& binding) {
  if (binding.type->Is(Sort::kError)) return;
  const Type* result = binding.type->element;
  bool is_main = function.text == "main";
  bool takes_data = std::ranges::all_of(binding.type->parameters, &Type::IsPrintable);
  bool gives_data =
      result->Is(Sort::kVoid) || (is_main ? result->IsInteger() : result->IsPrintable());
  if (takes_data && gives_data) {
    ir::Entry entry = {std::string(function.text), *binding.function, {}, is_main};
    for (const Node* parameter : function[0]->children) {
      entry.parameters.push_back({std::string(parameter->text)});
    }
    module_->entries.push_back(std::move(entry));
  } else if (is_main) {
    Fail(Code::kInvalidMain, function.span,
         "`main` takes only numbers, Bools and strings, and gives an integer exit code or nothing");
  }
}

Binding& Checker::Declare(const Node& node, Binding binding) {
  if (scopes_.FindInThisScope(node.text) != nullptr) {
    Fail(Code::kDuplicateName, node.span, "`{}` is already declared in this scope", node.text);
  }
  binding.owner = b().id();
  return scopes_.Declare(node.text, binding);
}

void Checker::DeclareStructs(Nodes declarations) {
  std::vector<std::pair<const Node*, Type*>> declared;
  for (const Node* node : declarations) {
    if (node->kind != kStruct) continue;
    if (types_.Named(node->text) != nullptr || structs_.Find(node->text) != nullptr) {
      Fail(Code::kDuplicateName, node->span, "there is already a type `{}`", node->text);
      continue;
    }
    declared.emplace_back(node, structs_.Declare(node->text, types_.NewStruct(node->text)));
  }
  for (auto [node, type] : declared) {
    for (const Node* field : node->children) {
      if (!type->field_indices.emplace(field->text, type->fields.size()).second) {
        Fail(Code::kDuplicateName, field->span, "there is already a field `{}`", field->text);
        continue;
      }
      type->fields.push_back({field->text, ResolveValueType(*(*field)[0]), field->span});
    }
  }
  std::unordered_set<const Type*> open;
  for (auto [node, type] : declared) {
    LayOut(*type, open);
    if (types_.LayoutOf(type).size >= Layout::kTooLarge) {
      Fail(Code::kInvalidType, node->span, "`{}` is too large for any memory", node->text);
    }
  }
}

void Checker::LayOut(Type& record, std::unordered_set<const Type*>& open) {
  if (types_.LayoutOf(&record).size != 0) return;
  open.insert(&record);
  for (Field& field : record.fields) {
    const Type* held = field.type;
    while (held->Is(Sort::kArray)) held = held->element;
    if (open.contains(held)) {
      field.type = Fail(Code::kInvalidType, field.span,
                        "`{0}` would contain itself; use a pointer, `*{0}`", held->name)
                       .type;
    } else if (held->Is(Sort::kStruct)) {
      LayOut(**structs_.Find(held->name), open);
    }
  }
  open.erase(&record);
  types_.LayOut(record);
}

const Type* Checker::FindType(std::string_view name, Span span) {
  if (const Type* type = types_.Named(name)) return type;
  if (Type** type = structs_.Find(name)) return *type;
  return Fail(Code::kUnknownType, span, "there is no type `{}`{}", name,
              structs_.Suggest(name, types_.Names()))
      .type;
}

const Type* Checker::ResolveType(const Node& node) {
  switch (node.kind) {
    case kPointerType:
      return types_.Pointer(ResolveValueType(*node[0]));
    case kArrayType:
      return ResolveArrayType(node);
    case kFunctionType:
      return MakeFunctionType(node.From(1), node[0], node.span);
    case kField:
      return ResolveType(*node[0]);
    default:
      return FindType(node.text, node.span);
  }
}

const Type* Checker::ResolveValueType(const Node& node) {
  const Type* type = ResolveType(node);
  if (!type->Is(Sort::kVoid)) return type;
  return Fail(Code::kInvalidType, node.span, "`void` is only for a function's result").type;
}

const Type* Checker::ResolveArrayType(const Node& node) {
  const Type* element = ResolveValueType(*node[0]);
  uint64_t length = ReadNumber(node[1]->text).integer.value_or(0);
  if (length == 0) {
    return Fail(Code::kInvalidType, node[1]->span, "an array's length is a positive integer").type;
  }
  const Type* type = types_.Array(element, length);
  if (types_.LayoutOf(type).size < Layout::kTooLarge) return type;
  return Fail(Code::kInvalidType, node.span, "`{}` is too large for any memory", Spell(type)).type;
}

const Type* Checker::MakeFunctionType(Nodes parameters, const Node* result, Span span) {
  if (parameters.size() > kMaxParameters) {
    return Fail(Code::kTooMany, span, "a function has at most {} parameters", kMaxParameters).type;
  }
  std::vector<const Type*> inputs;
  for (const Node* parameter : parameters) inputs.push_back(ResolveValueType(*parameter));
  return types_.Function(std::move(inputs), result ? ResolveType(*result) : types_.Void());
}

const Type* Checker::SignatureOf(const Node& function) {
  return MakeFunctionType(function[0]->children, function[1], function.span);
}

ir::FunctionId Checker::NewFunction(std::string_view name, Span span, const Type* type,
                                    bool is_closure) {
  bool is_known = type->Is(Sort::kFunction);
  ir::Function function = {std::string(name), script_.file().path(), script_.LineOf(span),
                           type->lowered->inputs,
                           is_known ? type->element->lowered : lowered_.Unit()};
  if (is_closure) function.parameters.insert(function.parameters.begin(), lowered_.Code());
  return module_->Add(std::move(function));
}

void Checker::CheckBody(const Node& function, ir::FunctionId id, const Type* type) {
  bool is_known = type->Is(Sort::kFunction);
  Frame frame(*this, id, is_known ? type->element : type);
  Scope scope(scopes_);
  size_t first = function.text.empty() ? 1 : 0;
  for (size_t i = 0; i < function[0]->children.size(); ++i) {
    const Type* parameter = is_known ? type->parameters[i] : type;
    Value value = b().Emit(Op::kParameter, parameter->lowered, {}, first + i);
    Bind(*(*function[0])[i], parameter, Operand{parameter, value, {}, true}, false);
  }
  for (const Node* statement : function[2]->children) CheckStatement(*statement);
  if (b().reachable() && is_known && !frame.result->Is(Sort::kVoid)) {
    Span end = function[2]->span;
    Fail(Code::kMissingReturn, {end.file, end.end - 1, end.end},
         "the function can reach its end without returning `{}`", Spell(frame.result));
  }
  b().Return(b().Unit());
}

}  // namespace mog::magma
