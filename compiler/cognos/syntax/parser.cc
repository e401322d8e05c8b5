#include "compiler/cognos/syntax/parser.h"

#include <fmt/core.h>

#include <utility>

#include "compiler/cognos/syntax/lexer.h"
#include "compiler/parsing/cursor.h"

namespace mog::cognos {
namespace {

using parsing::Code;
using parsing::Span;
using parsing::Token;
using parsing::TokenClass;
using Nodes = std::vector<const Node*>;

struct Complaint {
  std::string found;
  std::string_view hint;
};

Complaint ComplaintAbout(const Token& token) {
  switch (token.kind) {
    case TokenClass::kEnd:
    case TokenClass::kComment:
      return {"end of file", "a bracket may have been left open"};
    case TokenClass::kNewline:
      return {"end of line", "only brackets carry a statement over to the next line"};
    case TokenClass::kIndent:
      return {"indentation", "only the lines after a ':' are indented further"};
    case TokenClass::kDedent:
      return {"end of block", "write 'pass' in a block that does nothing"};
    case TokenClass::kString:
    case TokenClass::kStringStart:
      return {"string", "a call needs brackets, as in emit(\"text\")"};
    case TokenClass::kStringMiddle:
    case TokenClass::kStringEnd:
      return {"'}'", "braces in an f-string hold an expression; a brace itself is written \\{"};
    case TokenClass::kName:
    case TokenClass::kNumber:
    case TokenClass::kKeyword:
    case TokenClass::kSymbol:
      break;
  }
  return {fmt::format("'{}'", token.text), HintFor(token.text)};
}

// Habits from other languages, at the start of a line.
constexpr std::pair<std::string_view, std::string_view> kForeignWords[] = {
    {"while", "write 'loop:' or 'loop max=10:', and leave it with 'break'"},
    {"def", "write: flow name():"},
    {"fn", "write: flow name():"},
    {"function", "write: flow name():"},
    {"var", "just write: name = value"},
    {"const", "just write: name = value"},
};

class Parser : parsing::TreeBuilder<Form> {
 public:
  Parser(const parsing::Script& script, bool is_library)
      : TreeBuilder(script, Lex(script)), is_library_(is_library) {}

  Tree Run() {
    Span first = Peek().span;
    return Finish(Make(Form::kProgram, first, {},
                       ParseStatements([] { return false; }, [&] { return Flow(); })));
  }

 private:
  // Mistakes

  void Refuse(Code code, Span span, std::string_view message, std::string_view hint) {
    Fail(code, span, fmt::format("{}{}{}", message, hint.empty() ? "" : "\nhint: ", hint));
  }

  void Confused(std::string_view why, std::string_view hint = "") {
    Complaint complaint = ComplaintAbout(Peek());
    Refuse(Code::kUnexpectedToken, AtEnd() ? Previous().span.End() : Peek().span,
           fmt::format("unexpected {} — {}", complaint.found, why),
           hint.empty() ? complaint.hint : hint);
  }

  // Where an expression has ended, but not as it should.
  void Missed(std::string_view wanted) {
    Confused(At("=") ? "not a valid expression" : fmt::format("expected {}", wanted));
  }

  void Want(std::string_view symbol) {
    if (Eat(symbol)) return;
    // Inside brackets only the last line has an end.
    if (At(TokenClass::kNewline) && symbol != "in") {
      return Confused(fmt::format("expected '{}'", symbol), HintFor(symbol));
    }
    Missed(fmt::format("'{}'", symbol));
  }

  const Token& WantName(std::string_view what) {
    if (!At(TokenClass::kName)) {
      Confused(fmt::format("expected {}", what),
               At(TokenClass::kKeyword) ? "a keyword cannot be a name" : "");
    }
    return Take();
  }

  void RefuseForeignWord() {
    if (At("let")) {
      Fail(Code::kForeignDeclaration, Peek().span,
           "'let' is not needed — just write: name = value");
    }
    for (const auto& [word, hint] : kForeignWords) {
      bool starts_value = At(TokenClass::kName, 1) || At(TokenClass::kKeyword, 1);
      if (!At(word) || !starts_value || At("and", 1) || At("or", 1)) continue;
      Refuse(Code::kForeignSyntax, Peek().span, fmt::format("Cognos has no '{}'", word), hint);
    }
  }

  template <typename ParseItem>
  Nodes Items(std::string_view closer, const ParseItem& parse_item, Nodes items = {}) {
    Nested nested(*this);
    while (!At(closer) && !AtEnd()) {
      items.push_back(parse_item());
      if (!Eat(",")) break;
    }
    Want(closer);
    return items;
  }

  // Flows

  Node* Flow() {
    const Token& first = Peek();
    RefuseForeignWord();
    if (!Eat("flow")) {
      Confused("expected 'flow'", At(TokenClass::kIndent)
                                      ? HintFor("flow")
                                      : "statements go inside a flow, as in: flow main():");
    }
    std::string_view name = WantName("the flow's name").text;
    Nodes parts = {nullptr, nullptr};
    if (Eat("(")) parts = Items(")", [&] { return Parameter(); }, parts);
    if (Eat("->")) parts[0] = Type();
    parts[1] = Block();
    return Make(Form::kFlow, first.span, name, std::move(parts));
  }

  const Node* Parameter() {
    const Token& name = WantName("a parameter's name");
    if (!Eat(":")) Confused("expected ':'", "a parameter has a type, as in: name: String");
    return Make(Form::kParameter, name.span, name.text,
                {Type(), is_library_ && Eat("=") ? Expression() : nullptr});
  }

  const Node* Type() {
    const Token& name = WantName("a type");
    return Make(Form::kType, name.span, name.text,
                Eat("[") ? Items("]", [&] { return Type(); }) : Nodes());
  }

  // Statements

  // From the colon on.
  const Node* Block() {
    Nested nested(*this);
    Want(":");
    Span first = Peek().span;
    if (!Eat(TokenClass::kNewline)) {
      Node* only = SimpleStatement();
      only->is_statement = true;
      return Make(Form::kBlock, first, {}, {only});
    }
    if (!Eat(TokenClass::kIndent)) {
      Refuse(Code::kBadIndentation, Previous().span, "expected an indented block after this line",
             "write 'pass' in a block that does nothing");
    }
    Nodes statements =
        ParseStatements([&] { return At(TokenClass::kDedent); }, [&] { return Statement(); });
    Take();
    return Make(Form::kBlock, first, {}, std::move(statements));
  }

  Node* Statement() {
    const Token& first = Peek();
    if (Eat("if")) return If(first);
    if (Eat("loop")) return Make(Form::kLoop, first.span, {}, {Bound(), Block()});
    if (!Eat("for")) return SimpleStatement();
    std::string_view name = WantName("a variable's name").text;
    Want("in");
    return Make(Form::kFor, first.span, name, {Expression(), Block()});
  }

  Node* If(const Token& first) {
    Nodes parts;
    do {
      parts.push_back(Expression());
      parts.push_back(Block());
    } while (Eat("elif"));
    if (Eat("else")) {
      if (At("if")) Confused("expected ':'", "write 'elif'");
      parts.push_back(Block());
    }
    return Make(Form::kIf, first.span, {}, std::move(parts));
  }

  const Node* Bound() {
    constexpr std::string_view kHint = "a bounded loop is written: loop max=10:";
    if (At(":")) return nullptr;
    if (!Eat("max") || !Eat("=")) Confused("expected 'max=' or ':'", kHint);
    if (!At(TokenClass::kNumber) || Peek().text.find('.') != std::string_view::npos) {
      Confused("expected a whole number", kHint);
    }
    return Leaf(Form::kNumber, Take());
  }

  Node* SimpleStatement() {
    RefuseForeignWord();
    const Token& first = Peek();
    Node* statement = nullptr;
    if (AtAny({"break", "continue", "pass"})) {
      statement = Leaf(Form::kJump, Take());
    } else if (Eat("return")) {
      statement =
          Make(Form::kReturn, first.span, {}, {At(TokenClass::kNewline) ? nullptr : Expression()});
    } else if (At(TokenClass::kName) && At("=", 1)) {
      at_ += 2;
      statement = Make(Form::kAssign, first.span, first.text, {Expression()});
    } else {
      statement = Expression();
    }
    if (At("=") && (statement->kind == Form::kIndex || statement->kind == Form::kField)) {
      Refuse(Code::kNotAssignable, statement->span, "a list or a map cannot be changed",
             "make a new one, as in: items = items + [item]");
    }
    if (!Eat(TokenClass::kNewline)) Missed("the end of the line");
    return statement;
  }

  // Expressions

  Node* Expression() { return Binary(0); }

  // From 0 for `or`, or -1 if the next token is no operator.
  int Level() const {
    if (AtAny({"or", "and"})) return At("or") ? 0 : 1;
    if (AtAny({"==", "!=", "<", ">", "<=", ">="})) return 2;
    return AtAny({"+", "-"}) ? 3 : AtAny({"*", "/"}) ? 4 : -1;
  }

  Node* Binary(int lowest) {
    Node* left = Unary();
    for (int level = Level(); level >= lowest; level = Level()) {
      const Token& op = Take();
      if (level > 2 && At("=") && op.span.end == Peek().span.begin) {
        Confused("not a valid expression", fmt::format("write it out: x = x {} 1", op.text));
      }
      left = Make(Form::kBinary, left->span, op.text, {left, Binary(level + 1)});
    }
    return left;
  }

  Node* Unary() {
    if (AtAny({"not", "-"})) {
      Nested nested(*this);
      const Token& op = Take();
      return Make(Form::kUnary, op.span, op.text, {Unary()});
    }
    Node* value = Primary();
    while (AtAny({".", "["})) value = Suffixed(value);
    return value;
  }

  const Node* Argument() {
    if (!At(TokenClass::kName) || !At("=", 1)) return Expression();
    const Token& name = Take();
    Take();
    return Make(Form::kNamed, name.span, name.text, {Expression()});
  }

  const Node* Enclosed(std::string_view closer) {
    Nested nested(*this);
    const Node* inner = Expression();
    Want(closer);
    return inner;
  }

  Node* Suffixed(const Node* object) {
    if (Eat("[")) return Make(Form::kIndex, object->span, {}, {object, Enclosed("]")});
    Take();
    std::string_view name = (At(TokenClass::kKeyword) ? Take() : WantName("a field's name")).text;
    if (!Eat("(")) return Make(Form::kField, object->span, name, {object});
    return Make(Form::kMethod, object->span, name,
                Items(")", [&] { return Argument(); }, {object}));
  }

  Node* Primary() {
    const Token& first = Peek();
    if (At(TokenClass::kNumber)) return Leaf(Form::kNumber, Take());
    if (At(TokenClass::kString)) return Leaf(Form::kString, Take());
    if (At(TokenClass::kStringStart)) return Template();
    if (AtAny({"true", "false"})) return Leaf(Form::kBool, Take());
    if (Eat(TokenClass::kName)) {
      if (!Eat("(")) return Leaf(Form::kName, first);
      return Make(Form::kCall, first.span, first.text, Items(")", [&] { return Argument(); }));
    }
    if (Eat("(")) return Make(Form::kGroup, first.span, {}, {Enclosed(")")});
    if (Eat("["))
      return Make(Form::kList, first.span, {}, Items("]", [&] { return Expression(); }));
    if (Eat("{")) return Make(Form::kMap, first.span, {}, Items("}", [&] { return Entry(); }));
    Confused("not a valid expression");
    return Leaf(Form::kBool, first);
  }

  const Node* Entry() {
    if (!At(TokenClass::kString)) {
      Confused("expected a key", "a key is a string literal, as in: {\"name\": 1}");
    }
    const Token& key = Take();
    Want(":");
    return Make(Form::kEntry, key.span, key.text, {Expression()});
  }

  Node* Template() {
    Nested nested(*this);
    Nodes parts = {Leaf(Form::kString, Take())};
    for (bool goes_on = true; goes_on;) {
      parts.push_back(Expression());
      goes_on = At(TokenClass::kStringMiddle);
      if (!goes_on && !At(TokenClass::kStringEnd)) {
        Confused("expected '}'", "braces in an f-string hold one expression, with no format");
      }
      parts.push_back(Leaf(Form::kString, Take()));
    }
    Span first = parts[0]->span;
    return Make(Form::kTemplate, first, {}, std::move(parts));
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

const Node* FindEntry(const Node& program, std::string_view name) {
  auto found = std::ranges::find(program.children, name.empty() ? "main" : name, &Node::text);
  if (found != program.children.end()) return *found;
  return name.empty() && !program.children.empty() ? program[0] : nullptr;
}

size_t CountInputs(const parsing::Script& script, std::string_view entry) {
  Tree tree = Parse(script);
  const Node* flow = tree.root != nullptr ? FindEntry(*tree.root, entry) : nullptr;
  return flow != nullptr ? flow->From(2).size() : 0;
}

}  // namespace mog::cognos
