// Declarations, types and statements.

#include "compiler/magma/syntax/parser.h"

#include <fmt/core.h>

#include "compiler/magma/syntax/grammar.h"
#include "compiler/parsing/scanner.h"

namespace mog::magma {
namespace {

constexpr std::string_view kKeywords[] = {"else",   "false", "fn",  "for",  "if",
                                          "import", "let",   "mut", "null", "return",
                                          "true",   "type",  "var", "while"};

// The last few are not Magma, but let the parser say what to write instead.
constexpr std::string_view kSymbols[] = {
    "(",  ")",  "{",  "}",  "[",  "]",  ",",  ";",  ":",  "::", ".",  "->", "=",
    "+=", "-=", "*=", "/=", "%=", "==", "!=", "<",  "<=", ">",  ">=", "+",  "-",
    "*",  "/",  "%",  "!",  "&",  "&&", "||", "++", "--", "?",  "|",  "^"};

constexpr std::string_view kLineComments[] = {"//"};

constexpr parsing::Lexicon kLexicon = {kKeywords, kSymbols, kLineComments, true};

std::vector<parsing::Token> Scan(const parsing::Script& script) {
  return parsing::Scanner(script, kLexicon).Scan();
}

}  // namespace

Tree Parse(const parsing::Script& script) { return Parser(script, Scan(script)).ParseProgram(); }

std::string Show(const parsing::Script& script, parsing::View view) {
  return view == parsing::View::kTree ? Dump(Parse(script)) : Dump(Scan(script), script.file());
}

bool Parser::AtDeclaration() const {
  return AtAny({"import", "type", "var"}) || (At("fn") && !At("(", 1));
}

Tree Parser::ParseProgram() {
  Span start = Peek().span;
  bool is_statement = AtAny({"let", "return", "while", "for", "{"}) ||
                      (At(TokenClass::kName) && At(TokenClass::kName, 1) && !At("as", 1)) ||
                      At("extern");
  if (AtEnd() || AtDeclaration() || is_statement) {
    Nodes declarations =
        ParseStatements([] { return false; }, [&] { return DropSemicolons(ParseDeclaration()); });
    return Finish(Make(kProgram, start, {}, std::move(declarations)));
  }
  Node* value = ParseExpression();
  Eat(";");
  if (!AtEnd()) Unexpected("the end of a program that is one expression (statements go in `main`)");
  return Finish(Make(kProgram, start, {}, {value}));
}

Node* Parser::ParseDeclaration() {
  Span start = Peek().span;
  if (At("fn")) return ParseFunction(true);
  if (Eat("import")) {
    Node* import = Leaf(kImport, ExpectName("a module's name"));
    Eat(";");
    return import;
  }
  if (Eat("type")) {
    const Token& name = ExpectName("a type's name");
    Nodes fields;
    Expect("{");
    ParseItems("}", [&] { fields.push_back(ParseField()); });
    return Make(kStruct, name.span, name.text, std::move(fields));
  }
  if (Eat("var")) {
    const Token& name = ExpectName("a variable's name");
    if (!Eat(":")) Fail(Code::kMissingType, name.span, "a global needs a type: `var n: int = 0;`");
    Nodes parts = {ParseType(), Eat("=") ? ParseExpression() : nullptr};
    EndStatement();
    return Make(kGlobal, name.span, name.text, std::move(parts));
  }
  if (At("extern")) {
    Fail(Code::kUnsupportedFeature, start,
         "native code cannot be linked; `import` a capability of the host and call its functions");
  } else if (At("let")) {
    Fail(Code::kMisplacedDeclaration, start,
         "`let` belongs in a function; a global is written `var n: int = 0;`");
  }
  Unexpected("`fn`, `type`, `var` or `import`");
  return Make(kBlock, start);
}

Node* Parser::ParseFunction(bool is_named) {
  Token name = {.span = Take().span};
  if (is_named) name = ExpectName("a function's name");
  Nodes fields;
  Expect("(");
  ParseItems(")", [&] { fields.push_back(ParseField()); });
  Nodes parts = {Make(kParameters, name.span, {}, std::move(fields)),
                 Eat("->") ? ParseType() : nullptr, ParseBlock()};
  return Make(kFunction, name.span, name.text, std::move(parts));
}

Node* Parser::ParseField() {
  const Token& name = ExpectName("a name");
  if (!Eat(":")) {
    Fail(Code::kMissingType, name.span, fmt::format("`{0}` needs a type: `{0}: int`", name.text));
  }
  return Make(kField, name.span, name.text, {ParseType()});
}

Node* Parser::ParseType() {
  if (!AtAny({"*", "[", "fn"})) return Leaf(kName, ExpectName("a type"));
  Nested nested(*this);
  const Token& first = Take();
  if (lost_) return Leaf(kName, first);
  if (first.text == "*") return Make(kPointerType, first.span, {}, {ParseType()});
  if (first.text == "[") {
    Node* element = ParseType();
    Expect(";");
    if (!At(TokenClass::kNumber)) Unexpected("the array's length, as an integer literal");
    Node* length = ParseLiteral();
    Expect("]");
    return Make(kArrayType, first.span, {}, {element, length});
  }
  Nodes parts = {nullptr};
  Expect("(");
  ParseItems(")", [&] { parts.push_back(ParseType()); });
  if (Eat("->")) parts[0] = ParseType();
  return Make(kFunctionType, first.span, {}, std::move(parts));
}

Node* Parser::ParseBlock() {
  return ParseBraces([&] { return DropSemicolons(ParseStatement()); });
}

Node* Parser::ParseStatement() {
  Span start = Peek().span;
  if (At("{")) return ParseBlock();
  if (At("let")) return ParseLet();
  if (At("if")) return ParseIf(kIf);
  if (At("for")) return ParseFor();
  if (Eat("while")) return Make(kWhile, start, {}, {ParseCondition(), ParseBody()});
  if (Eat("return")) {
    Node* statement = Make(kReturn, start, {}, {AtAny({";", "}"}) ? nullptr : ParseExpression()});
    EndStatement();
    return statement;
  }
  if (AtDeclaration()) {
    Fail(Code::kMisplacedDeclaration, start,
         fmt::format("this `{}` belongs at the top level; in a function, use `let`", Peek().text));
  } else if (AtAny({"break", "continue"}) && At(";", 1)) {
    Fail(Code::kUnsupportedFeature, start,
         fmt::format("Magma has no `{}`; use the loop's condition, `if` or `return`", Peek().text));
  }
  Node* value = ParseExpression();
  // `if (c) f() else g();` is one expression, and means the same as the statement.
  if (!At("else")) EndStatement();
  return value;
}

Node* Parser::ParseBody() {
  if (At("{")) return ParseBlock();
  Nested nested(*this);
  return ParseStatement();
}

Node* Parser::ParseLet() {
  Take();
  bool is_mutable = Eat("mut");
  const Token& name = ExpectName("a variable's name");
  Nodes parts = {Eat(":") ? ParseType() : nullptr, Eat("=") ? ParseExpression() : nullptr};
  if (parts[1] == nullptr && At(";") && is_mutable) {
    Report(
        Code::kMissingValue, name.span,
        "`let mut` needs an initial value; without one, write `let`, which can then be assigned");
  } else if (parts[1] == nullptr && At(";") && parts[0] == nullptr) {
    Report(Code::kMissingType, name.span,
           fmt::format("`{}` needs a type or an initial value", name.text));
  }
  Node* let = Make(is_mutable ? kLetMut : kLet, name.span, name.text, std::move(parts));
  EndStatement();
  return let;
}

Node* Parser::ParseIf(Form form) {
  Span start = Peek().span;
  auto parse_branch = [&] { return form == kIf ? ParseBody() : ParseExpression(); };
  Nodes parts;
  bool has_else = true;
  while (has_else && Eat("if")) {
    parts.push_back(ParseCondition());
    parts.push_back(parse_branch());
    has_else = Eat("else");
  }
  if (has_else) {
    parts.push_back(parse_branch());
  } else if (form == kChoice) {
    Fail(Code::kMissingElse, start, "an `if` that gives a value needs an `else`");
  }
  return Make(form, start, {}, std::move(parts));
}

Node* Parser::ParseFor() {
  Span start = Take().span;
  Nodes parts(4);
  Expect("(");
  if (At("let")) {
    parts[0] = ParseLet();
  } else {
    if (!At(";")) parts[0] = ParseExpression();
    Expect(";");
  }
  if (!At(";")) parts[1] = ParseExpression();
  Expect(";");
  if (!At(")")) parts[2] = ParseExpression();
  Expect(")");
  parts[3] = ParseBody();
  return Make(kFor, start, {}, std::move(parts));
}

Node* Parser::ParseCondition() {
  if (!Eat("(")) Unexpected("a condition in parentheses");
  Node* condition = ParseExpression();
  Expect(")");
  return condition;
}

Node* Parser::DropSemicolons(Node* before) {
  while (At(";")) {
    Span span = Take().span;
    Report(Code::kForeignSyntax, span, "this `;` ends no statement",
           {{"remove it", {{span, ""}}, true}});
  }
  return before;
}

void Parser::EndStatement() {
  if (Eat(";")) return;
  if (!Peek().starts_line && !At("}")) return Unexpected("`;`");
  // Before a `}`, the author may have meant the expression as the block's value.
  bool is_certain = !At("}") || Previous().text == ")";
  Span end = Previous().span.End();
  Report(Code::kMissingSemicolon, end, "a statement ends with `;`",
         {{"add `;`", {{end, ";"}}, is_certain}});
}

}  // namespace mog::magma
