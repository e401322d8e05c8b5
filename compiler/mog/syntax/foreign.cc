// Habits from other languages that take a construct of their own to recognise.

#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

struct Absent {
  std::string_view word;
  // Whether the name after it would have been a type, whose uses are then let pass.
  bool declares_type;
  const char* advice;
};

constexpr Absent kAbsent[] = {
    {"class", true, "declare a `struct`, and functions that take it as their first parameter"},
    {"interface", true, "declare a `struct`; a field can hold a function"},
    {"trait", true, "declare a `struct`; a field can hold a function"},
    {"enum", true, "use strings or int constants, and `match` on them"},
    {"impl", false, "write top-level functions that take the struct as their first parameter"},
    {"switch", false, "write `match value { 1 => ..., _ => ... }`"},
    {"do", false, "write `while true { ...; if done { break; } }`"},
    {"throw", false, "write `return err(\"why\");`, or `panic(\"why\");` to end the run"},
    {"raise", false, "write `return err(\"why\");`, or `panic(\"why\");` to end the run"},
    {"defer", false, "put the call on each way out"},
    {"yield", false, "build an array and return it"},
    {"go", false, "write `spawn f();`"},
    {"del", false, "write `map.delete(key)` or `array.remove(index)`"},
    {"use", false, "builtins need no import; a capability needs `requires name;`"},
    {"from", false, "builtins need no import; a capability needs `requires name;`"},
    {"export", false, "write `pub`"},
};

bool IsScalarType(std::string_view word) {
  return word == "int" || word == "float" || word == "string" || word == "bool";
}

bool IsLiteralOrName(TokenKind kind) {
  using enum TokenKind;
  return kind == kName || kind == kNumber || kind == kString || kind == kStringStart ||
         kind == kTrue || kind == kFalse;
}

}  // namespace

bool Parser::ParseForeignStatement(Statements& statements) {
  if ((At(kPlus) || At(kMinus)) && At(Peek().kind, 1) && At(kName, 2) && At(kSemicolon, 3)) {
    std::string_view spelling = Text(Peek());
    Span sign = Here().To(SpanOf(Peek(1)));
    MoveTo(at_ + 2);
    Name name = NameOf(Take());
    std::string written = fmt::format("{0} = {0} {1} 1", name.text, spelling);
    statements.Add(MakeUpdate(Make<Identifier>(name.span, name.text),
                              *BinaryOperatorSpelled(spelling), Make<Integer>(sign, uint64_t{1}),
                              sign, {{From(sign.begin), written}}));
    EndStatement();
    return true;
  }
  if (ParseTupleBinding(statements)) return true;
  if (!At(kName) || Peek(1).starts_line) return false;
  if (ParseForeignBinding(statements)) return true;
  if (!SkipUnsupportedStatement()) return false;
  statements.Add(Make<Evaluate>(AfterTaken(), MakeInvalid(taken_end_)));
  return true;
}

// `let x = 1`, `var x int = 1`, `int x = 1` and the like.
bool Parser::ParseForeignBinding(Statements& statements) {
  const Token& first = Peek();
  std::string_view word = Text(first);
  bool is_typed = IsScalarType(word) && At(kName, 1) && At(kAssign, 2);
  bool is_keyword = word == "let" || word == "var" || word == "const" || word == "mut" ||
                    word == "val" || word == "auto" || word == "static";
  bool names_one = At(kName, 1) || (IsKeyword(Peek(1).kind) && At(kAssign, 2));
  if (!is_typed && !(is_keyword && names_one)) return false;
  Take();
  if (AtWord("mut") && At(kName, 1)) Take();
  if (ParseTupleBinding(statements)) return true;

  Name name = ParseName("a name");
  std::vector<Edit> edits{{{file_, first.begin, name.span.begin}, ""}};
  const TypeExpr* type = nullptr;
  if (is_typed) {
    type = Store(TypeExpr{.form = TypeForm::kNamed, .span = SpanOf(first), .name = NameOf(first)});
    edits.push_back({name.span.End(), fmt::format(": {}", word)});
  } else if (Eat(kColon)) {
    type = ParseType();
  } else if (AtOnLine(kName) || AtOnLine(kOpenBracket)) {
    edits.push_back({name.span.End(), ":"});
    type = ParseType();
  }
  Span sign = Here();
  if (At(kAssign) && type == nullptr) edits.push_back({sign, ":="});
  std::string message = fmt::format(
      "a binding is written `{0} := value;` or `{0}: type = value;`, and can be assigned to",
      name.text);
  const Expr* value = nullptr;
  if (Eat(kAssign) || Eat(kDefine)) {
    Mend(Code::kForeignDeclaration, SpanOf(first), std::move(message),
         fmt::format("{} `{}`", is_typed ? "move" : "remove", word), std::move(edits));
    value = ParseExpression();
  } else {
    Report(Code::kForeignDeclaration, SpanOf(first), std::move(message));
    lost_ = true;
  }
  if (lost_) value = MakeInvalid(sign.begin);
  statements.Add(Make<Bind>(From(first.begin), name, type, value, sign));
  EndStatement();
  return true;
}

// `a, b := ...`, `(a, b) = ...` or `let [a, b] = ...`. It binds the names, to keep their uses
// quiet.
bool Parser::ParseTupleBinding(Statements& statements) {
  size_t first = AtWord("let") || AtWord("const") || AtWord("var") ? 1 : 0;
  bool declares = first == 1 || Previous().kind == kName;
  if (IsOpener(Peek(first).kind)) ++first;
  if (!At(kName, first) || !At(kComma, first + 1)) return false;
  size_t sign = first + 1;
  while (At(kComma, sign) && At(kName, sign + 1)) sign += 2;
  size_t end = sign;
  if (IsCloser(Peek(sign).kind)) ++sign;
  if (!At(kDefine, sign) && !At(kAssign, sign)) return false;
  for (size_t name = first; name < end && (declares || At(kDefine, sign)); name += 2) {
    Span span = SpanOf(Peek(name));
    statements.Add(Make<Bind>(span, NameOf(Peek(name)), nullptr, Make<Invalid>(span), span));
  }
  Unsupported(Here().To(SpanOf(Peek(sign - 1))),
              "there are no tuples; bind or assign one name at a time, and return a `struct` to "
              "give several values");
  return true;
}

bool Parser::SkipUnsupportedStatement() {
  const Absent* absent = std::ranges::find(kAbsent, Text(Peek()), &Absent::word);
  if (absent == std::end(kAbsent)) return false;
  size_t body = At(kOpenParen, 1) && absent->word == "switch" ? Peek(1).reach + 2 : 1;
  bool takes_block = absent->word == "do" || absent->word == "switch";
  if (!IsLiteralOrName(Peek(1).kind) && !At(kFn, 1) && !(takes_block && At(kOpenBrace, body))) {
    return false;
  }
  if (absent->declares_type && At(kName, 1)) {
    aliases_.Add({NameOf(Peek(1)), MakeType(TypeForm::kInvalid, Peek().begin), true});
  }
  Unsupported(Here(), fmt::format("there is no `{}`; {}", absent->word, absent->advice));
  return true;
}

bool Parser::AtTernary() const {
  if (!At(kQuestion) || Peek(1).starts_line) {
    return At(kQuestion) && Peek().spaced && Peek(1).indent > Peek().indent &&
           IsLiteralOrName(Peek(1).kind);
  }
  if (IsLiteralOrName(Peek(1).kind)) return !At(kName, 1) || NameFollows();
  return Peek().spaced && (At(kOpenParen, 1) || At(kOpenBracket, 1) || At(kBang, 1) ||
                           (At(kMinus, 1) && !Peek(2).spaced));
}

const Expr* Parser::ParseTernary(const Expr* condition) {
  Nested nested(*this);
  Reach(peak_ + 1);
  uint32_t begin = condition->span.begin;
  Span question = SpanOf(Take());
  const Expr* first = ParseExpression();
  if (!Expect(kColon)) return MakeInvalid(begin);
  const Expr* second = ParseExpression();
  Mend(Code::kForeignOperator, question, "there is no `? :`; write `if condition { a } else { b }`",
       "write `if`",
       {{condition->span.Start(), "if "},
        {{file_, condition->span.end, first->span.begin}, " { "},
        {{file_, first->span.end, second->span.begin}, " } else { "},
        {second->span.End(), " }"}});
  auto block = [&](const Expr* value) {
    return Make<Block>(value->span, List<const Statement*>(), value);
  };
  return Make<If>(From(begin), ListOf({Branch{condition, block(first)}}), block(second));
}

bool Parser::AtNot() {
  if (!AtWord("not") || Peek(1).starts_line) return false;
  if (At(kName, 1)) return NameFollows();
  if (!At(kOpenParen, 1)) return IsLiteralOrName(Peek(1).kind) || At(kAwait, 1) || At(kBang, 1);
  if (!declares_not_) {
    declares_not_ = false;
    for (size_t i = 1; i + 1 < tokens_.size(); ++i) {
      TokenKind next = tokens_[i + 1].kind;
      bool declares = tokens_[i - 1].kind == kFn || next == kDefine || next == kColon;
      if (declares && Text(tokens_[i]) == "not") declares_not_ = true;
    }
  }
  return !*declares_not_;
}

// As in Python, it covers a comparison but not `and` or `or`.
const Expr* Parser::ParseNot() {
  Nested nested(*this);
  const Token& word = Take();
  const Expr* operand = ParseChain(true);
  bool grouped = As<Chain>(operand) || As<Is>(operand) || As<Cast>(operand);
  std::vector<Edit> edits{{WithSpace(word), grouped ? "!(" : "!"}};
  if (grouped) edits.push_back({operand->span.End(), ")"});
  Mend(Code::kForeignOperator, SpanOf(word), "`not` is written `!`", "write `!`", std::move(edits));
  return Make<Unary>(From(word.begin), UnaryOperator::kNot, operand);
}

// `vec![1, 2]` or `println!("...")`.
const Expr* Parser::ParseMacroCall() {
  Name name = NameOf(Take());
  Span bang = SpanOf(Take());
  if (name.text == "vec" && At(kOpenBracket)) {
    Mend(Code::kForeignSyntax, name.span.To(bang), "an array is written `[1, 2]`", "remove `vec!`",
         {{name.span.To(bang), ""}});
    return ParseArray();
  }
  bool has_one_string =
      (At(kString, 1) || At(kStringStart, 1)) && Peek().reach == Peek(1).reach + 2;
  if (has_one_string && (name.text == "println" || name.text == "panic")) {
    Mend(Code::kForeignSyntax, bang, "this is an ordinary function", "remove `!`", {{bang, ""}});
    return Make<Identifier>(name.span, name.text);
  }
  Report(Code::kUnsupportedFeature, name.span.To(bang),
         "there are no macros; a string interpolates by itself, as in `print(\"total: {n}\")`");
  SkipGroup();
  return MakeInvalid(name.span.begin);
}

}  // namespace mog::syntax
