// Tokens, statements and types.

#include "compiler/mochi/syntax/parser.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include "compiler/mochi/syntax/grammar.h"
#include "compiler/parsing/characters.h"
#include "compiler/parsing/scanner.h"

namespace mog::mochi {
namespace {

constexpr std::string_view kKeywords[] = {"agent", "as",     "else",   "expect", "false",
                                          "for",   "fun",    "if",     "in",     "let",
                                          "on",    "return", "stream", "test",   "true"};

// From `;` on they are not Mochi, but let the parser say what to write instead.
constexpr std::string_view kSymbols[] = {
    "(", ")",  "{", "}", "[", "]", ",", ":", ".", "..", "=>", "=",  "==", "!=", "<",  "<=",
    ">", ">=", "+", "-", "*", "/", "!", ";", "%", "&&", "||", "+=", "-=", "*=", "/=", "->"};

constexpr std::string_view kLineComments[] = {"//"};

// Letters and symbols, and after the first also digits and whatever an emoji is composed with.
bool IsNamePart(char32_t character, bool first) {
  constexpr char32_t kJoiner = 0x200D;
  bool is_tag = character >= 0xE0020 && character <= 0xE007F;
  if (character == kJoiner || is_tag) return !first;
  if (parsing::AsciiTwin(character)) return false;
  utf8proc_category_t category = utf8proc_category(static_cast<utf8proc_int32_t>(character));
  if (category >= UTF8PROC_CATEGORY_SM && category <= UTF8PROC_CATEGORY_SO) return true;
  return category >= UTF8PROC_CATEGORY_LU &&
         category <= (first ? UTF8PROC_CATEGORY_LO : UTF8PROC_CATEGORY_NO);
}

constexpr parsing::Lexicon kLexicon = {kKeywords, kSymbols, kLineComments, true, IsNamePart};

}  // namespace

Tree Parse(const parsing::Script& script) {
  return Parser(script, parsing::Scanner(script, kLexicon).Scan()).ParseProgram();
}

std::string Show(const parsing::Script& script, parsing::View view) {
  if (view == parsing::View::kTree) return Dump(Parse(script));
  return Dump(parsing::Scanner(script, kLexicon).Scan(), script.file());
}

Tree Parser::ParseProgram() {
  Span start = Peek().span;
  Nodes statements = ParseStatements([] { return false; }, [&] { return ParseTerminated(false); });
  return Finish(Make(kProgram, start, {}, std::move(statements)));
}

Node* Parser::ParseBlock(bool has_fields) {
  return ParseBraces([&] { return ParseTerminated(has_fields); });
}

Node* Parser::ParseTerminated(bool may_be_field) {
  bool is_field = may_be_field && AtWord() && (At(":", 1) || (At(TokenClass::kName) && At("{", 1)));
  Node* statement = is_field ? ParseStreamField() : ParseStatement();
  while (At(";")) {
    Span span = Take().span;
    // Without it, a bracket or a minus that follows could continue this statement.
    bool is_certain = Peek().starts_line ? !At("-") : !AtAny({"(", "[", "-"});
    Report(Code::kForeignSyntax, span, "Mochi's statements end without `;`",
           {{"remove it",
             {{span, Peek().span.begin == span.end && !AtEnd() ? " " : ""}},
             is_certain}});
  }
  return statement;
}

Node* Parser::ParseStatement() {
  Span start = Peek().span;
  if (At("{")) return ParseBlock();
  if (At("let")) return ParseLet();
  if (At("if")) return ParseIf();
  if (At("for")) return ParseFor();
  if (At("on")) return ParseHandler();
  if (At("fun") && !At("(", 1)) return ParseFunction(kFunction);
  if (Eat("expect")) return Make(kExpect, start, {}, {ParseExpression()});
  if (Eat("return")) {
    if (At("}")) Fail(Code::kMissingValue, start, "`return` needs a value, if only `null`");
    return Make(kReturn, start, {}, {ParseExpression()});
  }
  if (Eat("test")) {
    if (!At(TokenClass::kString)) Unexpected("the test's name, as a string");
    std::string_view name = At(TokenClass::kString) ? TakeString().text : "";
    return Make(kTest, start, name, {ParseBlock()});
  }
  if (AtAny({"stream", "agent"})) {
    bool is_stream = Take().text == "stream";
    const Token& name = ExpectName("a name");
    return Make(is_stream ? kStream : kAgent, name.span, name.text, {ParseBlock(is_stream)});
  }
  return ParseSimpleStatement();
}

Node* Parser::ParseSimpleStatement() {
  if (AtAny({"var", "const"}) && At(TokenClass::kName, 1) && !Peek(1).starts_line) {
    Report(Code::kForeignDeclaration, Peek().span, "declare with `let`, which can be assigned",
           {{"write `let`", {{Peek().span, "let"}}, true}});
    return ParseLet();
  }
  Node* value = ParseExpression();
  if (!Eat("=")) return value;
  if (value->kind != kName) {
    Fail(Code::kNotAssignable, value->span, "only a variable can be assigned; lists never change");
  }
  return Make(kAssign, value->span, value->text, {ParseExpression()});
}

Node* Parser::ParseLet() {
  Take();
  const Token& name = ExpectName("a variable's name");
  Nodes parts = {Eat(":") ? ParseType() : nullptr, Eat("=") ? ParseExpression() : nullptr};
  return Make(kLet, name.span, name.text, std::move(parts));
}

Node* Parser::ParseIf() {
  Span start = Peek().span;
  Nodes parts;
  while (Eat("if")) {
    parts.push_back(ParseExpression());
    parts.push_back(ParseBlock());
    if (!Eat("else")) return Make(kIf, start, {}, std::move(parts));
  }
  parts.push_back(ParseBlock());
  return Make(kIf, start, {}, std::move(parts));
}

Node* Parser::ParseFor() {
  Take();
  const Token& name = ExpectName("a variable's name");
  Expect("in");
  Node* start = ParseExpression();
  if (At("{")) {
    Fail(Code::kNotIterable, start->span,
         "`for` takes only a range; for a list, write `for i in 0..len(items)`");
  }
  Expect("..");
  return Make(kFor, name.span, name.text, {start, ParseExpression(), ParseBlock()});
}

Node* Parser::ParseHandler() {
  Take();
  const Token& stream = ExpectName("a stream's name");
  Expect("as");
  return Make(kOn, stream.span, stream.text,
              {Leaf(kName, ExpectName("a name for the event")), ParseBlock()});
}

Node* Parser::ParseFunction(Form form) {
  Token name = {.span = Take().span};
  if (form == kFunction) name = ExpectName("a function's name");
  Nodes fields;
  Expect("(");
  ParseItems(")", [&] {
    const Token& parameter = ExpectName("a parameter's name");
    if (!Eat(":")) {
      Fail(Code::kMissingType, parameter.span,
           fmt::format("a parameter needs a type, as in `{}: int`", parameter.text));
    }
    fields.push_back(Make(kField, parameter.span, parameter.text, {ParseType()}));
  });
  if (At("->")) Fail(Code::kForeignSyntax, Peek().span, "the result's type follows `:`");
  Nodes parts = {Make(kParameters, name.span, {}, std::move(fields)),
                 Eat(":") ? ParseType() : nullptr};
  if (form == kLambda && Eat("=>")) {
    Nested nested(*this);
    Node* value = ParseExpression();
    parts.push_back(Make(kBlock, value->span, {}, {Make(kReturn, value->span, {}, {value})}));
  } else {
    parts.push_back(ParseBlock());
  }
  return Make(form, name.span, name.text, std::move(parts));
}

// `name: type`, or for a nested one `name { ... }`, `name: { ... }` or `name: Label { ... }`.
Node* Parser::ParseStreamField() {
  if (!AtWord()) Unexpected("a field's name");
  const Token& name = Take();
  if (!At("{")) Expect(":");
  if (At(TokenClass::kName) && At("{", 1)) Take();
  Node* type = At("{") ? ParseBraces([&] { return ParseStreamField(); }) : ParseType();
  Node* field = Make(kField, name.span, name.text, {type});
  Eat(",");
  return field;
}

Node* Parser::ParseType() {
  if (At("[")) {
    Fail(Code::kUnknownType, Peek().span, "a list's type cannot be written; leave the type out");
  }
  if (!At("fun")) return Leaf(kName, ExpectName("a type"));
  Nested nested(*this);
  Span start = Take().span;
  Nodes parts = {nullptr};
  Expect("(");
  ParseItems(")", [&] { parts.push_back(ParseType()); });
  if (Eat(":")) parts[0] = ParseType();
  return Make(kFunctionType, start, {}, std::move(parts));
}

}  // namespace mog::mochi
