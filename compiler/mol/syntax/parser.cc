#include "compiler/mol/syntax/parser.h"

#include <fmt/core.h>

#include <utility>

#include "compiler/mol/syntax/lexer.h"
#include "compiler/parsing/cursor.h"

namespace mog::mol {
namespace {

using parsing::Code;
using parsing::Span;
using parsing::Token;
using parsing::TokenClass;
using Nodes = std::vector<const Node*>;

constexpr std::pair<std::string_view, std::string_view> kForeignOperators[] = {
    {"==", "is"}, {"!=", "is not"}, {"&&", "and"}, {"||", "or"}};

class Parser : parsing::TreeBuilder<Form> {
 public:
  Parser(const parsing::Script& script, bool is_library)
      : TreeBuilder(script, Lex(script)), is_library_(is_library) {}

  Tree Run() {
    const Node* root = Block();
    if (!AtEnd()) {
      Fail(Code::kUnexpectedToken, Peek().span,
           fmt::format("this `{}` belongs to no open block", Peek().text));
    }
    return Finish(root);
  }

 private:
  // Statements

  Node* Block() {
    Span first = Peek().span;
    Nodes statements;
    for (SkipNewlines(); !AtEnd() && !AtAny({"end", "elif", "else"}); SkipNewlines()) {
      size_t start = at_;
      bool can_skip = Peek().starts_line &&
                      !AtAny({"if", "while", "for", "define", "pipeline", "listen", "begin"});
      Node* statement = Statement();
      statement->is_statement = true;
      statements.push_back(statement);
      // Nothing but indentation tells where a broken block was meant to end.
      abandoned_ |= lost_ && !can_skip;
      Recover(start);
    }
    return Make(Form::kBlock, first, {}, std::move(statements));
  }

  Node* InnerBlock() {
    Nested nested(*this);
    return Block();
  }

  Node* BlockToEnd(const Token& opener) {
    Node* block = InnerBlock();
    ExpectEnd(opener);
    return block;
  }

  void ExpectEnd(const Token& opener) {
    if (AtEnd()) {
      Fail(Code::kUnbalancedBracket, opener.span,
           fmt::format("this `{}` is never closed with `end`", opener.text));
    }
    Expect("end");
  }

  void SkipNewlines() {
    while (Eat(TokenClass::kNewline)) continue;
  }

  Node* Statement() {
    const Token& first = Peek();
    if (Eat("let")) return Let(first);
    if (Eat("set")) return Set(first);
    if (Eat("if")) return If(first);
    if (Eat("while")) return While(first);
    if (Eat("for")) return For(first);
    if (Eat("define") || Eat("pipeline")) return Define(first);
    if (Eat("return")) return Return(first);
    if (Eat("guard")) return Guard(first);
    if (Eat("listen")) return Listen(first);
    if (Eat("begin")) return BlockToEnd(first);
    if (AtAny({"show", "trigger", "link", "process", "access", "sync", "evolve", "emit"})) {
      return Command(Take());
    }
    Node* expression = Expression();
    if (At("=")) {
      Fail(Code::kForeignSyntax, Peek().span,
           "MOL has no `=`: write `let x be 1` or `set x to 2`, or compare with `is`");
    }
    return expression;
  }

  // Takes `word`, or `=` in its place.
  void ExpectAssignment(std::string_view word) {
    if (At("=")) return Replace(word);
    Expect(word);
  }

  void Replace(std::string_view wanted) {
    const Token& found = Take();
    bool has_room =
        found.span.begin > tokens_[at_ - 2].span.end && found.span.end < Peek().span.begin;
    Report(Code::kForeignOperator, found.span,
           fmt::format("MOL has no `{}`; write `{}`", found.text, wanted),
           {{fmt::format("write `{}`", wanted),
             {{found.span, has_room ? std::string(wanted) : fmt::format(" {} ", wanted)}},
             true}});
  }

  const Node* Annotation() {
    if (!Eat(":")) return nullptr;
    return Leaf(Form::kType, At("null") ? Take() : ExpectName("a type's name"));
  }

  Node* Let(const Token& first) {
    std::string_view name = ExpectName("a variable's name").text;
    const Node* type = Annotation();
    ExpectAssignment("be");
    return Make(Form::kLet, first.span, name, {type, Expression()});
  }

  Node* Set(const Token& first) {
    std::string_view name = ExpectName("a variable's name").text;
    if (AtAny({"[", "."})) {
      Fail(Code::kNotAssignable, Peek().span, "only a variable can be set, not an item or a field");
    }
    ExpectAssignment("to");
    return Make(Form::kSet, first.span, name, {Expression()});
  }

  const Node* Condition(std::string_view closer) {
    const Node* condition = Expression();
    if (At("=")) Fail(Code::kForeignSyntax, Peek().span, "MOL has no `=`; compare with `is`");
    Expect(closer);
    return condition;
  }

  Node* If(const Token& first) {
    Nodes parts;
    do {
      parts.push_back(Condition("then"));
      parts.push_back(InnerBlock());
    } while (Eat("elif"));
    if (Eat("else")) parts.push_back(InnerBlock());
    ExpectEnd(first);
    return Make(Form::kIf, first.span, {}, std::move(parts));
  }

  Node* While(const Token& first) {
    return Make(Form::kWhile, first.span, {}, {Condition("do"), BlockToEnd(first)});
  }

  Node* For(const Token& first) {
    std::string_view name = ExpectName("a variable's name").text;
    Expect("in");
    return Make(Form::kFor, first.span, name, {Condition("do"), BlockToEnd(first)});
  }

  Node* Define(const Token& first) {
    std::string_view name = ExpectName("a function's name").text;
    Nodes parts = {nullptr};
    Expect("(");
    ParseItems(")", [&] {
      const Token& parameter = ExpectName("a parameter's name");
      parts.push_back(Make(Form::kParameter, parameter.span, parameter.text,
                           {Annotation(), is_library_ && Eat("be") ? Expression() : nullptr}));
    });
    parts[0] = BlockToEnd(first);
    return Make(first.text == "define" ? Form::kDefine : Form::kPipeline, first.span, name,
                std::move(parts));
  }

  Node* Return(const Token& first) {
    bool is_bare = At(TokenClass::kNewline) || AtEnd() ||
                   (At(TokenClass::kKeyword) && !AtAny({"not", "true", "false", "null"}));
    return Make(Form::kReturn, first.span, {}, {is_bare ? nullptr : Expression()});
  }

  Node* Guard(const Token& first) {
    const Node* condition = Expression();
    const Node* message = nullptr;
    if (Eat(":")) {
      if (!At(TokenClass::kString)) Unexpected("a message in quotes");
      message = Leaf(Form::kString, Take());
    }
    return Make(Form::kGuard, first.span, {}, {condition, message});
  }

  Node* Listen(const Token& first) {
    const Node* event = Condition("do");
    return Make(Form::kListen, first.span, {}, {BlockToEnd(first), event});
  }

  Node* Command(const Token& keyword) {
    Nodes operands = {Expression()};
    if (keyword.text == "link") Expect("to");
    if (keyword.text == "link" || (keyword.text == "process" && Eat("with"))) {
      operands.push_back(Expression());
    }
    return Make(Form::kCommand, keyword.span, keyword.text, std::move(operands));
  }

  // Expressions

  Node* Expression() {
    Node* input = Binary(0);
    Nodes stages = {input};
    while (At("|>") || (At(TokenClass::kNewline) && At("|>", 1))) {
      SkipNewlines();
      Take();
      SkipNewlines();
      stages.push_back(Binary(0));
    }
    return stages.size() == 1 ? input : Make(Form::kPipe, input->span, {}, std::move(stages));
  }

  enum Level : uint8_t { kOr, kAnd, kNot, kComparison, kSum, kProduct, kNone };

  static Level LevelOf(std::string_view op) {
    if (op == "or" || op == "and") return op == "or" ? kOr : kAnd;
    if (op == "is" || op == "is not" || op == "<" || op == "<=" || op == ">" || op == ">=") {
      return kComparison;
    }
    if (op == "+" || op == "-") return kSum;
    return op == "*" || op == "/" || op == "%" ? kProduct : kNone;
  }

  // Takes the operators of this level and above.
  Node* Binary(int lowest) {
    Node* left = lowest <= kNot && At("not") ? Prefixed([&] { return Binary(kNot); }) : Unary();
    for (;;) {
      std::string_view op = Peek().text;
      for (const auto& [foreign, ours] : kForeignOperators) op = op == foreign ? ours : op;
      Level level = LevelOf(op);
      if (level == kNone || level < lowest) return left;
      if (!Eat(op)) Replace(op);
      if (op == "is" && Eat("not")) op = "is not";
      left = Make(Form::kBinary, left->span, op, {left, Binary(level + 1)});
    }
  }

  template <typename ParseOperand>
  Node* Prefixed(const ParseOperand& parse_operand) {
    Nested nested(*this);
    const Token& op = Take();
    return Make(Form::kUnary, op.span, op.text, {parse_operand()});
  }

  Node* Unary() {
    if (At("-")) return Prefixed([&] { return Unary(); });
    Node* value = Atom();
    while (AtAny({".", "[", "("})) value = Suffixed(value);
    return value;
  }

  Nodes Items(std::string_view closer, Nodes items = {}) {
    Nested nested(*this);
    ParseItems(closer, [&] { items.push_back(Expression()); });
    return items;
  }

  const Node* Enclosed(std::string_view closer) {
    Nested nested(*this);
    const Node* inner = Expression();
    Expect(closer);
    return inner;
  }

  Node* Suffixed(const Node* object) {
    if (Eat("(")) return Make(Form::kCall, object->span, {}, Items(")", {object}));
    if (Eat("[")) return Make(Form::kIndex, object->span, {}, {object, Enclosed("]")});
    Take();
    // A stream has the methods `emit` and `sync`.
    std::string_view name = (At(TokenClass::kKeyword) ? Take() : ExpectName("a field's name")).text;
    if (Eat("(")) return Make(Form::kMethod, object->span, name, Items(")", {object}));
    return Make(Form::kField, object->span, name, {object});
  }

  Node* Atom() {
    const Token& first = Peek();
    if (At(TokenClass::kNumber)) return Leaf(Form::kNumber, Take());
    if (At(TokenClass::kString)) return Leaf(Form::kString, Take());
    if (At(TokenClass::kName)) return Leaf(Form::kName, Take());
    if (AtAny({"true", "false", "null"})) return Leaf(Form::kConstant, Take());
    if (Eat("(")) return Make(Form::kGroup, first.span, {}, {Enclosed(")")});
    if (Eat("[")) return Make(Form::kList, first.span, {}, Items("]"));
    if (Eat("{")) return Map(first);
    Unexpected("a value");
    return Leaf(Form::kConstant, first);
  }

  Node* Map(const Token& first) {
    Nested nested(*this);
    Nodes entries;
    ParseItems("}", [&] {
      const Token& key =
          At(TokenClass::kString) || At(TokenClass::kKeyword) ? Take() : ExpectName("a key");
      Expect(":");
      entries.push_back(Make(Form::kEntry, key.span, key.text, {Expression()}));
    });
    return Make(Form::kMap, first.span, {}, std::move(entries));
  }

  bool is_library_;
};

}  // namespace

Tree Parse(const parsing::Script& script, bool is_library) {
  return Parser(script, is_library).Run();
}

std::string Show(const parsing::Script& script, parsing::View view) {
  return view == parsing::View::kTokens ? Dump(Lex(script), script.file()) : Dump(Parse(script));
}

}  // namespace mog::mol
