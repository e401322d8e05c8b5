#include "compiler/mog/syntax/dump.h"

#include <fmt/core.h>

#include <utility>

#include "compiler/mog/syntax/parser.h"
#include "compiler/parsing/token.h"

namespace mog::syntax {
namespace {

using parsing::Quoted;

class Writer {
 public:
  std::string Write(const Tree& tree) && {
    if (!tree.package.text.empty()) Line([&] { Form("package", tree.package); });
    for (const Name& path : tree.imports) Line([&] { Form("import", Quoted(path.text)); });
    for (const Requirement& needed : tree.requirements) {
      Line([&] { Form(needed.optional ? "optional" : "requires", needed.name); });
    }
    for (const Struct& type : tree.structs) {
      Line([&] { Form(type.is_public ? "pub struct" : "struct", type.name, type.fields); });
    }
    for (const Alias& alias : tree.aliases) {
      Line([&] { Form(alias.is_public ? "pub type" : "type", alias.name, alias.type); });
    }
    for (const Function* function : tree.functions) Line([&] { Put(function); });
    for (const Statement* statement : tree.statements) Line([&] { Put(statement); });
    return out_.empty() ? out_ : out_ + '\n';
  }

 private:
  template <typename Content>
  void Line(const Content& content) {
    if (!out_.empty()) out_ += '\n';
    out_.append(indent_ * 2, ' ');
    spaced_ = true;
    content();
  }

  template <typename... Parts>
  void Form(std::string_view head, const Parts&... parts) {
    Put("(");
    out_ += head;
    spaced_ = head.empty();
    (Put(parts), ...);
    out_ += ')';
    spaced_ = false;
  }

  void Put(std::string_view atom) {
    if (atom.empty()) return;
    if (!std::exchange(spaced_, false)) out_ += ' ';
    out_ += atom;
  }

  template <typename T>
  void Put(List<T> items) {
    for (const T& item : items) Put(item);
  }

  void Put(const Name& name) { Put(name.text); }
  void Put(const MapEntry& entry) { Form("", entry.key, entry.value); }
  void Put(const Branch& branch) { Form("", branch.condition, branch.body); }
  void Put(const Parameter& p) { Form("", p.name, p.type, p.default_value); }

  void Put(const Argument& argument) {
    if (argument.name.text.empty()) return Put(argument.value);
    Form(":", argument.name, argument.value);
  }

  void Put(const Arm& arm) {
    Form("=>", arm.pattern, arm.guard != nullptr ? "if" : "", arm.guard, arm.body);
  }

  void Put(const StringPart& part) {
    if (!part.text.empty()) Put(Quoted(part.text));
    if (part.format.text.empty()) return Put(part.value);
    Form("format", part.value, Quoted(part.format.text));
  }

  void Put(const Function* function) {
    std::string head = function->is_public ? "pub " : "";
    head += function->is_async ? "async fn" : "fn";
    Form(head, function->name, function->parameters, function->result != nullptr ? "->" : "",
         function->result, function->body);
  }

  void Put(const TypeExpr* type) {
    if (type == nullptr) return;
    switch (type->form) {
      case TypeForm::kInvalid:
        return Put("invalid");
      case TypeForm::kNamed: {
        std::string name(type->package.text);
        name += name.empty() ? "" : ".";
        name += type->name.text;
        return type->arguments.empty() ? Put(name) : Form(name, type->arguments);
      }
      case TypeForm::kUnit:
        return Put("()");
      case TypeForm::kArray:
        return Form("array", type->arguments);
      case TypeForm::kMap:
        return Form("map", type->arguments);
      case TypeForm::kOptional:
        return Form("optional", type->arguments);
      case TypeForm::kFunction:
        return Form("fn", type->arguments, type->result != nullptr ? "->" : "", type->result);
      case TypeForm::kSoa:
        return Form("soa", type->arguments);
    }
  }

  void Put(const Pattern* pattern) {
    if (pattern == nullptr) return;
    switch (pattern->form) {
      case PatternForm::kInvalid:
        return Put("invalid");
      case PatternForm::kAny:
        return Put(pattern->name);
      case PatternForm::kLiteral:
        return Put(pattern->literal);
      case PatternForm::kOk:
        return Form("ok", pattern->inner);
      case PatternForm::kErr:
        return Form("err", pattern->inner);
      case PatternForm::kSome:
        return Form("some", pattern->inner);
      case PatternForm::kNone:
        return Form("none");
      case PatternForm::kEither:
        return Form("|", pattern->alternatives);
    }
  }

#define MOG_VISIT(name)               \
  case decltype(node->kind)::k##name: \
    return Visit(*static_cast<const name*>(node));

  void Put(const Expr* node) {
    if (node == nullptr) return;
    switch (node->kind) { MOG_EXPRESSIONS(MOG_VISIT) }
  }

  void Put(const Statement* node) {
    switch (node->kind) { MOG_STATEMENTS(MOG_VISIT) }
  }

#undef MOG_VISIT

  void Visit(const Invalid&) { Put("invalid"); }
  void Visit(const Integer& e) { Put(std::to_string(e.value)); }
  void Visit(const Float& e) { Form("float", fmt::format("{}", e.value)); }
  void Visit(const Bool& e) { Put(e.value ? "true" : "false"); }
  void Visit(const Unit&) { Put("()"); }
  void Visit(const Identifier& e) { Put(e.name); }
  void Visit(const Paren& e) { Put(e.inner); }
  void Visit(const ArrayLiteral& e) { Form("array", e.items); }
  void Visit(const Repeat& e) { Form("repeat", e.item, e.count); }
  void Visit(const MapLiteral& e) { Form("map", e.entries); }
  void Visit(const StructLiteral& e) { Form("new", e.type, e.fields); }
  void Visit(const Soa& e) { Form("soa", e.element, e.count); }
  void Visit(const TypeName& e) { Put(e.type); }
  void Visit(const Chain& e) { Form(Spelling(e.op), e.operands); }
  void Visit(const Cast& e) { Form("as", e.operand, e.type); }
  void Visit(const Range& e) { Form(e.inclusive ? "to" : "..", e.start, e.end); }
  void Visit(const Is& e) { Form("is", e.operand, e.pattern); }
  void Visit(const Member& e) { Form(".", e.object, e.name); }
  void Visit(const Index& e) { Form("index", e.object, e.indices); }
  void Visit(const Slice& e) { Form("slice", e.object, e.start, ":", e.end); }
  void Visit(const Call& e) { Form("call", e.callee, e.arguments); }
  void Visit(const Propagate& e) { Form("?", e.operand); }
  void Visit(const Await& e) { Form("await", e.operand); }
  void Visit(const Spawn& e) { Form("spawn", e.operand); }
  void Visit(const Closure& e) { Put(e.function); }
  void Visit(const If& e) { Form("if", e.branches, e.otherwise); }
  void Visit(const Match& e) { Form("match", e.subject, e.arms); }
  void Visit(const Try& e) { Form("try", e.body, e.error, e.handler); }
  void Visit(const With& e) { Form("with", e.scope, e.body); }
  void Visit(const Return& e) { Form("return", e.value); }
  void Visit(const Break&) { Form("break"); }
  void Visit(const Continue&) { Form("continue"); }
  void Visit(const Evaluate& s) { Form("do", s.value); }
  void Visit(const Bind& s) { Form(":=", s.name, s.type, s.value); }
  void Visit(const Assign& s) { Form("=", s.target, s.value); }
  void Visit(const While& s) { Form("while", s.condition, s.body); }
  void Visit(const For& s) { Form("for", s.first, s.second, "in", s.subject, s.body); }
  void Visit(const NestedFunction& s) { Put(s.function); }

  void Visit(const Unary& e) {
    Form(e.op == UnaryOperator::kNegate ? "-" : e.op == UnaryOperator::kNot ? "!" : "~", e.operand);
  }

  void Visit(const String& e) {
    if (e.parts.size() == 1) return Put(Quoted(e.parts[0].text));
    Form("string", e.parts);
  }

  void Visit(const Block& e) {
    Put("(block");
    ++indent_;
    for (const Statement* statement : e.statements) Line([&] { Put(statement); });
    if (!e.statements.empty() && e.value != nullptr) {
      Line([&] { Put(e.value); });
    } else {
      Put(e.value);
    }
    --indent_;
    out_ += ')';
  }

  std::string out_;
  size_t indent_ = 0;
  bool spaced_ = true;
};

std::string_view KindOf(const Token& token) {
  if (IsKeyword(token.kind)) return "keyword";
  return IsSymbol(token.kind) ? "symbol" : Spelling(token.kind);
}

}  // namespace

std::string Dump(const Tree& tree) { return Writer().Write(tree); }

std::string Dump(const Lexed& lexed, const source::SourceFile& file) {
  std::string out;
  auto line = [&](std::string_view kind, uint32_t begin, uint32_t end) {
    out += parsing::TokenLine(file, kind, begin, end);
  };
  auto trivia = lexed.trivia.begin();
  for (const Token& token : lexed.tokens) {
    for (; trivia != lexed.trivia.end() && trivia->begin < token.begin; ++trivia) {
      if (trivia->kind == TriviaKind::kComment) line("comment", trivia->begin, trivia->end);
    }
    if (token.begin < token.end) line(KindOf(token), token.begin, token.end);
  }
  return out;
}

std::string Show(const parsing::Script& script, parsing::View view) {
  Lexed lexed;
  const auto tree =
      Parse(script.sources, parsing::Script::kFile, script.max_nesting, script.diagnostics, &lexed);
  return view == parsing::View::kTree ? Dump(*tree) : Dump(lexed, script.file());
}

}  // namespace mog::syntax
