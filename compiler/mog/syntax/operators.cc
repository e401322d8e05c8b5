// Mog's operators are flat. Precedence appears here only to say what a mixed chain must have meant.

#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

// A longer mixed chain is not regrouped, since its tree would be as deep as it is long.
constexpr size_t kMaxRegrouped = 32;

enum Level : uint8_t { kOrLevel, kAndLevel, kCompares, kBitwise, kAdds, kMultiplies, kPowers };

struct Operator {
  TokenKind token;
  Level level;
  bool chains;
};

// In the order of BinaryOperator.
constexpr Operator kOperators[] = {
    {TokenKind::kPlus, kAdds, true},
    {TokenKind::kMinus, kAdds, false},
    {TokenKind::kStar, kMultiplies, true},
    {TokenKind::kSlash, kMultiplies, false},
    {TokenKind::kPercent, kMultiplies, false},
    {TokenKind::kStarStar, kPowers, false},
    {TokenKind::kAmp, kBitwise, true},
    {TokenKind::kPipe, kBitwise, true},
    {TokenKind::kCaret, kBitwise, false},
    {TokenKind::kShiftLeft, kBitwise, false},
    {TokenKind::kShiftRight, kBitwise, false},
    {TokenKind::kEqual, kCompares, false},
    {TokenKind::kNotEqual, kCompares, false},
    {TokenKind::kLess, kCompares, false},
    {TokenKind::kLessEqual, kCompares, false},
    {TokenKind::kGreater, kCompares, false},
    {TokenKind::kGreaterEqual, kCompares, false},
    {TokenKind::kAmpAmp, kAndLevel, true},
    {TokenKind::kPipePipe, kOrLevel, true},
};
static_assert(std::size(kOperators) == static_cast<size_t>(BinaryOperator::kOr) + 1);

const Operator& EntryOf(BinaryOperator op) { return kOperators[static_cast<size_t>(op)]; }
Level LevelOf(BinaryOperator op) { return EntryOf(op).level; }
bool Chains(BinaryOperator op) { return EntryOf(op).chains; }

std::optional<BinaryOperator> OperatorOf(TokenKind kind) {
  if (kind == TokenKind::kAnd) return BinaryOperator::kAnd;
  if (kind == TokenKind::kOr) return BinaryOperator::kOr;
  if (kind < TokenKind::kStrictEqual) return std::nullopt;
  if (kind == TokenKind::kStrictEqual) return BinaryOperator::kEqual;
  if (kind == TokenKind::kStrictNotEqual) return BinaryOperator::kNotEqual;
  const Operator* found = std::ranges::find(kOperators, kind, &Operator::token);
  if (found == std::end(kOperators)) return std::nullopt;
  return static_cast<BinaryOperator>(found - kOperators);
}

// Why the operators have no one conventional grouping, or null if they have.
const char* Ambiguity(const std::vector<BinaryOperator>& ops) {
  bool mixed = std::ranges::count(ops, ops[0]) != std::ssize(ops);
  bool compared = false;
  for (size_t i = 0; i < ops.size(); ++i) {
    Level level = LevelOf(ops[i]);
    if (level == kBitwise && mixed) {
      return "languages disagree on how bitwise operators group, so say which you mean, as in "
             "`(a & b) == c`";
    }
    if (level == kPowers && i > 0 && ops[i - 1] == ops[i]) {
      return "write `a ** (b ** c)` or `(a ** b) ** c`";
    }
    if (level == kCompares && compared) return "to test a range, write `(a < b) && (b < c)`";
    if (level <= kCompares) compared = level == kCompares;
  }
  return nullptr;
}

}  // namespace

std::string_view Spelling(BinaryOperator op) { return Spelling(EntryOf(op).token); }

std::optional<BinaryOperator> BinaryOperatorSpelled(std::string_view spelling) {
  for (const Operator& op : kOperators) {
    if (Spelling(op.token) == spelling) return OperatorOf(op.token);
  }
  return std::nullopt;
}

std::optional<BinaryOperator> Parser::PeekBinary() const {
  return AtIncrement() ? std::nullopt : OperatorOf(Peek().kind);
}

const Expr* Parser::ParseExpression() {
  uint32_t outer_peak = std::exchange(peak_, pending_ == nullptr ? depth_ : peak_);
  const Expr* value = ParseChain();
  uint32_t begin = value->span.begin;
  if ((At(kDotDot) || At(kDotDotEqual)) && !At(kCloseBracket, 1)) {
    const Token& sign = Take(Role::kInfix);
    const Expr* end = nullptr;
    if (At(kOpenBrace)) {
      Unexpected("the end of the range");
      end = MakeInvalid(sign.end);
    } else {
      end = ParseChain();
    }
    if (sign.kind == kDotDotEqual) {
      bool grouped = As<Chain>(end) != nullptr;
      Mend(Code::kForeignOperator, SpanOf(sign), "a range excludes its end, and there is no `..=`",
           "add 1 to the end",
           {{SpanOf(sign), grouped ? "..((" : "..("},
            {end->span.End(), grouped ? ") + 1)" : " + 1)"}});
    }
    value = Make<Range>(From(begin), value, end, sign.kind == kDotDotEqual);
  }
  if (AtTernary() && !lost_) value = ParseTernary(value);
  if (At(kQuestion) && At(kQuestion, 1)) {
    Unsupported(Here(), "there is no `??`; write `value.unwrap_or(fallback)`");
  } else if (AtOnLine(kIf) && at_ != after_block_ && !in_head_) {
    Unsupported(Here(), "a choice is written `if condition { a } else { b }`");
  }
  peak_ = std::max(peak_, outer_peak);
  return value;
}

// An expression between brackets, where nothing is mistaken for the end of a head.
const Expr* Parser::ParseEnclosed() {
  Setting head(in_head_, false);
  uint32_t begin = Peek().begin;
  const Expr* value = ParseExpression();
  if (AtIncrement() || At(kCompoundAssign)) {
    Unsupported(Here(), "an assignment is no value; make it a statement of its own: `i = i + 1;`");
  }
  return lost_ ? MakeInvalid(begin) : value;
}

const Expr* Parser::ParseChain(bool stop_at_logic) {
  const Expr* first = ParseOperand();
  auto next = [&]() -> std::optional<BinaryOperator> {
    std::optional<BinaryOperator> op = lost_ ? std::nullopt : PeekBinary();
    return op && stop_at_logic && LevelOf(*op) < kCompares ? std::nullopt : op;
  };
  std::optional<BinaryOperator> first_op = next();
  if (!first_op) return first;

  ListBuilder<const Expr*> operands(tree_);
  ListBuilder<size_t> signs(tree_);
  operands.Add(first);
  bool flat = true;
  for (std::optional<BinaryOperator> op = first_op; op; op = next()) {
    flat &= signs.list().empty() || (op == first_op && Chains(*op));
    signs.Add(at_);
    if (At(kStrictEqual) || At(kStrictNotEqual)) {
      Replace(Code::kForeignOperator, Here(), Spelling(*op),
              fmt::format("`{}` is written `{}`", Text(Peek()), Spelling(*op)));
    }
    Take();
    if (in_head_ && At(kOpenBrace) && !AtMap(At(kOpenBrace, 2))) {
      Unexpected("an expression");
    } else {
      operands.Add(ParseOperand());
    }
  }
  if (lost_) return MakeInvalid(first->span.begin);
  if (!flat) return Regroup(operands.list(), signs.list());
  return Make<Chain>(From(first->span.begin), *first_op, operands.list());
}

const Expr* Parser::Regroup(List<const Expr*> operands, List<size_t> signs) {
  std::vector<BinaryOperator> ops;
  for (size_t sign : signs) ops.push_back(*OperatorOf(tokens_[sign].kind));
  size_t other = std::ranges::find_if(ops, [&](auto op) { return op != ops[0]; }) - ops.begin();
  bool mixed = other < ops.size();
  Code code = mixed ? Code::kMixedOperators : Code::kChainedOperator;
  const Token& culprit = tokens_[signs[mixed ? other : 1]];
  std::string message =
      mixed ? fmt::format("`{}` and `{}` cannot be mixed without parentheses",
                          Text(tokens_[signs[0]]), Text(culprit))
            : fmt::format("`{}` cannot be chained without parentheses", Text(culprit));
  const char* ambiguity = Ambiguity(ops);
  if (ambiguity != nullptr || ops.size() > kMaxRegrouped) {
    Report(code, SpanOf(culprit),
           fmt::format("{}; {}", message, ambiguity ? ambiguity : "operators have no precedence"));
    return MakeInvalid(operands[0]->span.begin);
  }

  // Groups the operands from `first` to `last` at the loosest operator that is furthest right.
  std::vector<Edit> edits;
  auto group = [&](auto& self, size_t first, size_t last) -> const Expr* {
    if (first == last) return operands[first];
    size_t split = first;
    for (size_t i = first; i < last; ++i) {
      if (LevelOf(ops[i]) <= LevelOf(ops[split])) split = i;
    }
    auto side = [&](size_t from, size_t to, bool is_left) {
      const Expr* expr = self(self, from, to);
      if (from == to || (is_left && As<Chain>(expr)->op == ops[split] && Chains(ops[split]))) {
        return expr;
      }
      edits.push_back({expr->span.Start(), "("});
      edits.push_back({expr->span.End(), ")"});
      return expr;
    };
    const Expr* left = side(first, split, true);
    const Expr* right = side(split + 1, last, false);
    return Make<Chain>(left->span.To(right->span), ops[split], ListOf({left, right}));
  };
  const Expr* value = group(group, 0, ops.size());
  Reach(peak_ + ops.size());
  std::ranges::sort(edits, {}, [](const Edit& edit) { return edit.span.begin; });

  constexpr size_t kMaxShownBytes = 100;
  if (std::string shown(Text(value->span).substr(0, kMaxShownBytes + 1));
      shown.size() <= kMaxShownBytes && shown.find('\n') == std::string::npos) {
    for (size_t i = edits.size(); i-- > 0;) {
      shown.insert(edits[i].span.begin - value->span.begin, edits[i].text);
    }
    message += fmt::format("; write `{}`", shown);
  }
  Mend(code, SpanOf(culprit), std::move(message), "add parentheses", std::move(edits));
  return value;
}

const Expr* Parser::ParseOperand() {
  uint32_t outer_peak = std::exchange(peak_, pending_ == nullptr ? depth_ : peak_);
  size_t first = at_;
  const Expr* value = ParseUnary();
  while (!lost_ && (At(kAs) || At(kIs))) {
    Reach(peak_ + 1);
    if (Eat(kAs)) {
      const TypeExpr* type = ParseCastType();
      value = Make<Cast>(From(value->span.begin), value, type);
    } else {
      value = ParseIs(value);
    }
  }
  if (!lost_ && (At(kIn) || (AtWord("not") && At(kIn, 1)))) value = ParseMembership(value, first);
  peak_ = std::max(peak_, outer_peak);
  return value;
}

// `item in items`, where the item starts at the token `first`.
const Expr* Parser::ParseMembership(const Expr* item, size_t first) {
  Nested nested(*this);
  bool negated = !At(kIn);
  if (negated) Take();
  Span sign = SpanOf(Take());
  const Expr* items = ParseUnary();
  auto binds_tighter = [](TokenKind kind) {
    std::optional<BinaryOperator> op = OperatorOf(kind);
    return kind == kDotDot || (op && LevelOf(*op) > kAndLevel);
  };
  bool certain = !lost_ && (first == 0 || !binds_tighter(tokens_[first - 1].kind)) &&
                 !binds_tighter(Peek().kind) && !As<Unary>(item) && !As<Await>(items);
  std::vector<Fix> fixes;
  if (certain) {
    fixes.push_back({"write `.contains`",
                     {{From(item->span.begin), fmt::format("{}{}.contains({})", negated ? "!" : "",
                                                           Text(items->span), Text(item->span))}},
                     true});
  }
  Report(Code::kForeignOperator, sign,
         "`in` is only for loops; write `items.contains(x)` or `map.has(key)`", std::move(fixes));
  lost_ |= !certain;
  return MakeInvalid(item->span.begin);
}

const Expr* Parser::ParseIs(const Expr* operand) {
  uint32_t begin = operand->span.begin;
  const Token& keyword = Take();
  bool negated = AtWord("not") && At(kName, 1);
  if (negated) Take();
  Span sign = From(keyword.begin);
  const Pattern* pattern = ParsePattern();
  const Expr* test = Make<Is>(From(begin), operand, pattern);
  if (!negated) return test;
  Mend(Code::kForeignOperator, sign, "there is no `is not`; write `!(x is none)`", "write `!`",
       {{operand->span.Start(), "!("}, {sign, "is"}, {AfterTaken(), ")"}});
  return Make<Unary>(From(begin), UnaryOperator::kNot, test);
}

const Expr* Parser::ParseUnary() {
  if (pending_ != nullptr) return ParseSuffixes(std::exchange(pending_, nullptr), false);
  uint32_t begin = Peek().begin;
  if (At(kMinus) || At(kBang) || At(kTilde)) {
    Nested nested(*this);
    UnaryOperator op = At(kMinus)  ? UnaryOperator::kNegate
                       : At(kBang) ? UnaryOperator::kNot
                                   : UnaryOperator::kComplement;
    Take(Role::kPrefix);
    const Expr* operand = ParseUnary();
    return Make<Unary>(From(begin), op, operand);
  }
  if (At(kAwait)) {
    const Expr* operand = nullptr;
    {
      Nested nested(*this);
      Take();
      operand = At(kAwait) || At(kMinus) ? ParseUnary() : ParseSuffixes(ParsePrimary(), true);
    }
    return ParseSuffixes(Make<Await>(From(begin), operand), false);
  }
  if (AtWord("spawn") && (NameFollows() || At(kFn, 1) || At(kAsync, 1))) {
    Nested nested(*this);
    Take();
    const Expr* operand = ParseUnary();
    return Make<Spawn>(From(begin), operand);
  }
  if ((At(kAmp) && At(kName, 1)) || (At(kPlus) && At(kNumber, 1))) {
    bool borrows = Take().kind == kAmp;
    if (AtWord("mut") && At(kName, 1)) Take();
    Mend(Code::kForeignOperator, From(begin),
         borrows ? "there are no pointers; arrays, maps and structs are references already"
                 : "there is no unary `+`",
         "remove it", {{{file_, begin, Peek().begin}, ""}});
  }
  if (AtNot()) return ParseNot();
  return ParseSuffixes(ParsePrimary(), false);
}

}  // namespace mog::syntax
