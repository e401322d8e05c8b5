#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {

const Expr* Parser::ParseHead() {
  Setting head(in_head_, true);
  uint32_t begin = Peek().begin;
  // A block here is the body, and what should precede it is missing.
  if (At(kOpenBrace) && !AtMap(false)) {
    Unexpected("an expression");
    return MakeInvalid(begin);
  }
  std::optional<Nested> nested;
  if (!At(kName) || AtWord("with")) nested.emplace(*this);
  const Expr* value = ParseExpression();
  return lost_ ? MakeInvalid(begin) : value;
}

const Expr* Parser::ParseCondition() {
  if (AtWord("let") && At(kName, 1)) return ParseLetCondition();
  if (At(kName) && At(kDefine, 1)) {
    uint32_t begin = Peek().begin;
    Unsupported(Here(), "a condition binds nothing; make the binding a statement before it");
    do {
      SkipGroup();
    } while (!At(kOpenBrace) && !At(kCloseBrace) && !Peek().starts_line && !At(kEnd));
    return MakeInvalid(begin);
  }
  const Expr* condition = ParseHead();
  if (!At(kAssign) || lost_) return condition;
  Replace(Code::kForeignOperator, SpanOf(Take()), "==", "a comparison is written `==`");
  ParseHead();
  return MakeInvalid(condition->span.begin);
}

// `let pattern = value`
const Expr* Parser::ParseLetCondition() {
  const Token& keyword = Take();
  const Pattern* pattern = ParsePattern();
  if (!Expect(kAssign)) return MakeInvalid(keyword.begin);
  const Expr* value = ParseHead();
  Report(Code::kForeignSyntax, SpanOf(keyword), "a test that binds is written `value is some(x)`",
         {{"write `is`",
           {{{file_, keyword.begin, value->span.begin}, ""},
            {value->span.End(), fmt::format(" is {}", Text(pattern->span))}},
           pattern->form != PatternForm::kAny && !As<Chain>(value)}});
  return Make<Is>(From(keyword.begin), value, pattern);
}

const Expr* Parser::ParseIf() {
  uint32_t begin = Take().begin;
  ListBuilder<Branch> branches(tree_);
  const Block* otherwise = nullptr;
  for (;;) {
    const Expr* condition = ParseCondition();
    branches.Add({condition, ParseBody()});
    if (At(kSemicolon) && At(kElse, 1)) Drop(Code::kUnexpectedToken, "no `;` goes before `else`");
    if ((AtWord("elif") || AtWord("elsif") || AtWord("elseif")) && StartsExpression(Peek(1).kind)) {
      Replace(Code::kForeignSyntax, SpanOf(Take()), "else if", "this is written `else if`");
    } else if (!Eat(kElse)) {
      break;
    } else if (!Eat(kIf)) {
      otherwise = ParseBody();
      break;
    }
  }
  return Make<If>(From(begin), branches.list(), otherwise);
}

const Expr* Parser::ParseMatch() {
  uint32_t begin = Take().begin;
  const Expr* subject = ParseHead();
  if (!At(kOpenBrace) || lost_) {
    Unexpected("`{` and the arms");
    return MakeInvalid(begin);
  }
  Nested nested(*this);
  Setting head(in_head_, false);
  size_t open = at_;
  Take(Role::kBlock);
  ListBuilder<Arm> arms(tree_);
  bool intact = true;
  while (!IsCloser(Peek().kind) && !At(kEnd)) {
    tokens_[at_].starts_item = true;
    arms.Add(ParseArm());
    bool needs_no_comma = at_ == after_block_ && !lost_ && !At(kComma) && !At(kSemicolon);
    if (!needs_no_comma && !NextItem(open, intact)) break;
  }
  if (!Close(open) || !intact) {
    // The arm that was skipped may have covered any case.
    const Pattern* pattern = Store(Pattern{.form = PatternForm::kInvalid, .span = AfterTaken()});
    arms.Add({pattern, nullptr, MakeInvalid(taken_end_)});
  }
  after_block_ = at_;
  return Make<Match>(From(begin), subject, arms.list());
}

Arm Parser::ParseArm() {
  if (AtWord("case") && !At(kFatArrow, 1) && !At(kIf, 1)) {
    Drop(Code::kForeignSyntax, "an arm starts with its pattern");
  }
  Arm arm{.pattern = ParsePattern()};
  if (Eat(kIf)) arm.guard = ParseHead();
  if (!lost_ && (At(kArrow) || At(kColon))) {
    const Token& sign = Take();
    Replace(Code::kForeignSyntax, SpanOf(sign), sign.spaced ? "=>" : " =>",
            "an arm is written `pattern => value`");
  } else if (!lost_ && At(kComma)) {
    Unsupported(Here(), "alternatives are separated by `|`, as in `1 | 2 =>`");
  } else {
    Expect(kFatArrow);
  }
  uint32_t begin = Peek().begin;
  if (!lost_)
    arm.body = At(kOpenBrace) && !AtMap(false) ? ParseBlock() : ParseStatementExpression();
  if (!lost_ && at_ != after_block_ && AtAssignment()) {
    List<const Statement*> assignment = ListOf({ParseAssignment(arm.body)});
    arm.body = Make<Block>(From(begin), assignment, nullptr);
  }
  if (lost_) arm.body = MakeInvalid(begin);
  return arm;
}

const Expr* Parser::ParseTry() {
  uint32_t begin = Take().begin;
  if (!At(kOpenBrace) && !At(kColon)) {
    Unsupported(From(begin), "`try` takes a block; to pass an error on, write `?` after the call");
    return MakeInvalid(begin);
  }
  const Block* body = ParseBody();
  if (!Eat(kCatch)) {
    Unexpected("`catch(e) { ... }`");
    return MakeInvalid(begin);
  }
  size_t open = at_;
  bool parenthesised = Eat(kOpenParen, Role::kSuffix);
  Name error = At(kName) ? NameOf(Take()) : Name{};
  if (Eat(kColon)) {
    uint32_t colon = Previous().begin;
    if (ParseType()->name.text != "string") {
      Mend(Code::kForeignSyntax, From(colon), "what is caught is always a string",
           "remove the type", {{From(colon), ""}});
    }
  }
  if (parenthesised) Close(open);
  const Block* handler = ParseBody();
  if (AtWord("finally") && At(kOpenBrace, 1)) {
    Report(Code::kUnsupportedFeature, SpanOf(Take()),
           "there is no `finally`; put these statements after the `catch` block");
    ParseBlock();
  }
  return Make<Try>(From(begin), body, error, handler);
}

const Expr* Parser::ParseWith() {
  uint32_t begin = Take().begin;
  const Expr* scope = ParseHead();
  const Block* body = ParseBody();
  return Make<With>(From(begin), scope, body);
}

const Expr* Parser::ParseJump() {
  const Token& keyword = Take();
  if (keyword.kind != kReturn) {
    if (AtOnLine(kName) && (At(kSemicolon, 1) || Peek(1).starts_line)) {
      Unsupported(Here(),
                  "loops have no labels or values; set a flag, or `return` from a function");
    }
    if (keyword.kind == kBreak) return Make<Break>(SpanOf(keyword));
    return Make<Continue>(SpanOf(keyword));
  }
  const Expr* value = nullptr;
  if (StartsExpression(Peek().kind) || At(kPipe) || At(kAmp)) {
    Nested nested(*this);
    value = ParseExpression();
  }
  return Make<Return>(From(keyword.begin), value);
}

}  // namespace mog::syntax
