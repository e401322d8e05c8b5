#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

// A fix repeats the target of `x += 1` only if it is this short.
constexpr size_t kMaxRepeatedBytes = 200;

bool IsPureFunction(std::string_view name) {
  return name == "len" || name == "lower" || name == "upper" || name == "trim" || name == "str" ||
         name == "ord";
}

// Whether evaluating it twice is the same as evaluating it once.
bool IsRepeatable(const Expr* expr) {
  if (expr == nullptr) return true;
  auto all = [](List<const Expr*> list) { return std::ranges::all_of(list, IsRepeatable); };
  if (const auto* member = As<Member>(expr)) return IsRepeatable(member->object);
  if (const auto* index = As<Index>(expr))
    return IsRepeatable(index->object) && all(index->indices);
  if (const auto* slice = As<Slice>(expr)) {
    return IsRepeatable(slice->object) && IsRepeatable(slice->start) && IsRepeatable(slice->end);
  }
  if (const auto* chain = As<Chain>(expr)) return all(chain->operands);
  if (const auto* paren = As<Paren>(expr)) return IsRepeatable(paren->inner);
  if (const auto* unary = As<Unary>(expr)) return IsRepeatable(unary->operand);
  if (const auto* cast = As<Cast>(expr)) return IsRepeatable(cast->operand);
  if (const auto* string = As<String>(expr)) {
    return std::ranges::all_of(string->parts, IsRepeatable, &StringPart::value);
  }
  if (const auto* call = As<Call>(expr)) {
    const auto* method = As<Member>(call->callee);
    const auto* function = As<Identifier>(call->callee);
    return IsPureFunction(method ? method->name.text : (function ? function->name : "")) &&
           IsRepeatable(call->callee) &&
           std::ranges::all_of(call->arguments, IsRepeatable, &Argument::value);
  }
  return As<Identifier>(expr) || As<Integer>(expr) || As<Float>(expr) || As<Bool>(expr);
}

}  // namespace

const Block* Parser::ParseBlock() {
  Nested nested(*this);
  Setting head(in_head_, false);
  bool was_lost = std::exchange(lost_, false);
  uint32_t begin = Take(Role::kBlock).begin;
  Statements statements(tree_);
  const Expr* value = nullptr;
  while (!At(kCloseBrace) && !At(kEnd)) value = ParseStatement(statements);
  Eat(kCloseBrace);
  after_block_ = at_;
  lost_ = was_lost;
  return Make<Block>(From(begin), statements.list(), value);
}

// The block that a head must be followed by.
const Block* Parser::ParseBody() {
  uint32_t begin = Peek().begin;
  bool is_statement = At(kName) || At(kReturn) || At(kBreak) || At(kContinue);
  bool after_head = Previous().kind == kCloseParen || Previous().kind == kElse || !At(kName);
  if (is_statement && after_head && !lost_ && !braces_guessed_) {
    Nested nested(*this);
    Setting head(in_head_, false);
    Statements statements(tree_);
    // If a second line is indented like the first, only the author knows where the body ends.
    const Token& first = Peek();
    const Expr* value = ParseStatement(statements);
    bool certain = !first.starts_line || Peek().indent < first.indent;
    Span span = From(begin);
    Report(Code::kMissingBraces, SpanOf(first), "a body must be in braces",
           {{"add braces", {{span.Start(), "{ "}, {span.End(), " }"}}, certain}});
    after_block_ = at_;
    return Make<Block>(span, statements.list(), value);
  }
  if (At(kColon) && !lost_) Unsupported(Here(), "a body goes in braces, not after a `:`");
  if (!At(kOpenBrace) && !braces_guessed_) Unexpected("`{`");
  while (!At(kOpenBrace) && !At(kSemicolon) && !At(kCloseBrace) && !Peek().starts_line &&
         !At(kEnd)) {
    SkipGroup();
  }
  lost_ = !At(kOpenBrace);
  if (!lost_) return ParseBlock();
  malformed_ = true;
  return Make<Block>(From(begin), List<const Statement*>(), MakeInvalid(begin));
}

const Expr* Parser::ParseStatement(Statements& statements) {
  size_t first = at_;
  if (Eat(kSemicolon)) return nullptr;
  tokens_[first].starts_item = true;
  const Expr* value = ParseStatementProper(statements);
  if (lost_) SkipStatement(first);
  if (at_ == first) Take();
  return value;
}

const Expr* Parser::ParseStatementProper(Statements& statements) {
  if (ParseDeclaration()) return nullptr;
  if (At(kName) && At(kColon, 1) && (At(kFor, 2) || At(kWhile, 2))) {
    Report(Code::kUnsupportedFeature, Here(),
           "loops have no labels; set a flag, or `return` from a function");
    MoveTo(at_ + 2);
  }
  if (IsWord(Peek().kind) && (At(kDefine, 1) || At(kColon, 1)) && !At(kElse) && !At(kTry)) {
    statements.Add(ParseBinding());
    EndStatement();
  } else if (AtFunction()) {
    const Function* function = ParseFunction(false, true);
    statements.Add(Make<NestedFunction>(function->span, function));
  } else if (At(kWhile) || (AtWord("loop") && At(kOpenBrace, 1))) {
    statements.Add(ParseWhile());
  } else if (At(kFor)) {
    statements.Add(ParseFor());
  } else if (!ParseForeignStatement(statements)) {
    return ParseExpressionStatement(statements);
  }
  return nullptr;
}

bool Parser::AtBlockLike() const {
  if (At(kOpenBrace)) return !AtMap(At(kCloseBrace, 2));
  if (At(kMatch)) return !misused_keywords_[static_cast<size_t>(kMatch)] || At(kName, 1);
  return At(kIf) || At(kTry) || (AtWord("with") && AtOnLine(kName, 1));
}

// One that starts with a block ends with it, unless what follows could start nothing else.
const Expr* Parser::ParseStatementExpression() {
  if (!AtBlockLike()) return ParseExpression();
  uint32_t outer_peak = std::exchange(peak_, depth_);
  const Expr* value = At(kOpenBrace) ? ParseBlock() : ParsePrimary();
  if (At(kDot) || At(kQuestion) || At(kAs) || (PeekBinary() && !At(kMinus))) {
    pending_ = value;
    value = ParseExpression();
  }
  peak_ = std::max(peak_, outer_peak);
  return value;
}

const Expr* Parser::ParseExpressionStatement(Statements& statements) {
  uint32_t begin = Peek().begin;
  const Expr* value = ParseStatementExpression();
  if (!lost_ && at_ != after_block_ && AtAssignment()) {
    statements.Add(ParseAssignment(value));
    if (!At(kCloseBrace)) EndStatement();
    return nullptr;
  }
  if (At(kCloseBrace) && depth_ > 0 && !lost_) return value;
  if (As<Identifier>(value) && !Peek().starts_line && !At(kSemicolon)) Unexpected("`;`");
  EndStatement();
  // A block was parsed for what it is, whatever came of the rest.
  if (lost_ && !As<If>(value) && !As<Try>(value)) value = MakeInvalid(begin);
  statements.Add(Make<Evaluate>(value->span, value));
  return nullptr;
}

void Parser::EndStatement() {
  bool after_guessed_brace = Previous().begin == Previous().end;
  if (lost_ || Eat(kSemicolon) || at_ == after_block_ || after_guessed_brace) return;
  bool next_is_statement = StartsExpression(Peek().kind) || At(kWhile) || At(kFor) || At(kPub) ||
                           At(kStruct) || At(kImport) || At(kEnd);
  bool next_is_binding = At(kName) && At(kDefine, 1);
  if (At(kCloseBrace) || next_is_binding || (Peek().starts_line && next_is_statement)) {
    Replace(Code::kMissingSemicolon, AfterTaken(), ";", "expected `;` after the statement");
  } else if (IsCloser(Peek().kind)) {
    Report(Code::kUnbalancedBracket, Here(), fmt::format("this `{}` closes nothing", Text(Peek())),
           {{"remove it", {{Here(), ""}}}});
    lost_ = true;
  } else {
    Unexpected("`;`");
  }
}

const Statement* Parser::ParseBinding() {
  Name name = ParseName("a name");
  const TypeExpr* type = Eat(kColon) ? ParseType() : nullptr;
  Span sign = Here();
  const Expr* value = nullptr;
  if (At(kDefine) || At(kAssign)) {
    Take(Peek().role);
    value = ParseExpression();
  } else if (!lost_ && (At(kSemicolon) || Peek().starts_line)) {
    Report(Code::kMissingValue, name.span,
           fmt::format("`{}` needs a value from the start; if there is none yet, make its type "
                       "optional (`?T`) and start with `none`",
                       name.text));
  } else {
    Unexpected("`=`");
  }
  if (value == nullptr || lost_) value = MakeInvalid(sign.begin);
  return Make<Bind>(From(name.span.begin), name, type, value, sign);
}

bool Parser::AtIncrement() const {
  if ((!At(kPlus) && !At(kMinus)) || Peek(1).kind != Peek().kind || Peek(1).spaced) return false;
  return Peek(2).starts_line || At(kOpenBrace, 2) || !StartsExpression(Peek(2).kind);
}

bool Parser::AtAssignment() const {
  return At(kAssign) || At(kDefine) || At(kCompoundAssign) || AtIncrement();
}

const Statement* Parser::ParseAssignment(const Expr* target) {
  if (!At(kAssign) && !At(kDefine)) return ParseUpdate(target);
  Span sign = Here();
  if (Take().kind == kDefine) {
    Replace(Code::kForeignOperator, sign, "=",
            "`:=` binds a new name; a field or an element is assigned with `=`");
  }
  const Expr* value = ParseExpression();
  if (At(kAssign)) Unsupported(Here(), "an assignment is no value; write one statement for each");
  if (lost_) value = MakeInvalid(sign.end);
  return Make<Assign>(From(target->span.begin), target, value, sign);
}

// `target += amount` or `target++`.
const Statement* Parser::ParseUpdate(const Expr* target) {
  const Token& first = Take();
  std::string_view spelling = Text(first);
  std::string_view shown = Text(target->span).substr(0, kMaxRepeatedBytes);
  if (first.kind != kCompoundAssign) {
    Span sign = SpanOf(first).To(SpanOf(Take()));
    return MakeUpdate(target, *BinaryOperatorSpelled(spelling), Make<Integer>(sign, uint64_t{1}),
                      sign, {{From(target->span.end), fmt::format(" = {} {} 1", shown, spelling)}});
  }
  spelling.remove_suffix(1);
  const Expr* amount = ParseExpression();
  bool grouped = As<Chain>(amount) || As<Range>(amount);
  std::vector<Edit> edits{{{file_, target->span.end, amount->span.begin},
                           fmt::format(" = {} {} {}", shown, spelling, grouped ? "(" : "")}};
  if (grouped) edits.push_back({amount->span.End(), ")"});
  return MakeUpdate(target, *BinaryOperatorSpelled(spelling), amount, SpanOf(first),
                    std::move(edits));
}

const Statement* Parser::MakeUpdate(const Expr* target, BinaryOperator op, const Expr* amount,
                                    Span sign, std::vector<Edit> edits) {
  Span span = From(std::min(target->span.begin, sign.begin));
  bool is_short = Text(target->span).size() <= kMaxRepeatedBytes;
  bool repeatable = is_short && IsRepeatable(target);
  std::vector<Fix> fixes;
  if (is_short) fixes.push_back({"write the assignment out", std::move(edits), repeatable});
  Report(Code::kForeignOperator, sign,
         fmt::format("there is no `{}`; write the assignment out, as in `x = x {} 1`", Text(sign),
                     Spelling(op)),
         std::move(fixes));
  // Sharing a target that itself holds an update would double the tree at each level.
  const Expr* old = repeatable && !lost_ ? target : Make<Invalid>(target->span);
  const Expr* value = Make<Chain>(span, op, ListOf({old, amount}));
  return Make<Assign>(span, target, value, sign);
}

}  // namespace mog::syntax
