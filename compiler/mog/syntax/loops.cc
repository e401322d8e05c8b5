#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

// How far to look for the `;` that marks a C-style loop.
constexpr size_t kMaxHeadTokens = 64;

}  // namespace

// Also `for condition { }`, and `loop { }` and `for { }` from other languages.
const Statement* Parser::ParseWhile() {
  const Token& keyword = Take();
  const Expr* condition = nullptr;
  if (keyword.kind != kWhile && At(kOpenBrace)) {
    Replace(Code::kForeignSyntax, SpanOf(keyword), "while true", "an endless loop is `while true`");
    condition = Make<Bool>(SpanOf(keyword), true);
  } else {
    condition = ParseCondition();
  }
  const Block* body = ParseBody();
  return Make<While>(From(keyword.begin), condition, body);
}

const Statement* Parser::ParseFor() {
  uint32_t begin = Peek().begin;
  size_t semicolons = 0;
  size_t ahead = At(kOpenParen, 1) ? 2 : 1;
  for (; ahead < kMaxHeadTokens && !At(kOpenBrace, ahead) && !At(kEnd, ahead); ++ahead) {
    if (Peek(ahead).starts_line) break;
    if (At(kSemicolon, ahead)) ++semicolons;
    ahead += Peek(ahead).reach;
  }
  if (semicolons == 2 && At(kOpenBrace, ahead)) return ParseCStyleFor(begin, at_ + ahead);

  size_t name = At(kOpenParen, 1) ? 2 : 1;
  if (At(kName, name) && At(kName, name + 1) && !AtWord("of", name + 1)) ++name;
  bool binds = At(kIn, name + 1) || At(kComma, name + 1) || AtWord("of", name + 1) ||
               (At(kDefine, name + 1) && AtWord("range", name + 2) && At(kName, name + 3));
  bool counts = At(kName, 1) && (At(kDefine, 2) || At(kAssign, 2));
  if (!binds && !counts) return ParseWhile();
  Take();
  return binds ? ParseForIn(begin) : ParseForTo(begin);
}

const Statement* Parser::ParseForIn(uint32_t begin) {
  std::vector<Edit> edits;
  bool certain = true;
  bool in_parentheses = At(kOpenParen);
  if (in_parentheses) {
    edits.push_back({Here(), Peek().spaced ? "" : " "});
    Take();
  }
  if (AtWord("let") || AtWord("const") || AtWord("var") || AtWord("mut")) {
    if (At(kName, 1) && !(AtWord("of", 1) && !AtWord("of", 2))) {
      edits.push_back({WithSpace(Take()), ""});
    }
  }
  Name first = ParseName("the loop's variable");
  Name second = Eat(kComma) ? ParseName("the loop's second variable") : Name{};
  if (in_parentheses && At(kCloseParen)) {
    edits.push_back({SpanOf(Take()), ""});
    in_parentheses = false;
  }
  if (AtWord("of")) {
    edits.push_back({SpanOf(Take()), "in"});
  } else if (At(kDefine) && AtWord("range", 1)) {
    Span sign = SpanOf(Take());
    edits.push_back({sign.To(SpanOf(Take())), "in"});
    // With one variable, Go counts indices.
    certain = !second.text.empty();
  } else {
    Expect(kIn);
  }
  const Expr* subject = lost_ ? MakeInvalid(begin) : ParseHead();
  if (in_parentheses && !lost_) {
    edits.push_back({Here(), ""});
    Expect(kCloseParen);
  }
  if (!edits.empty() && !lost_) {
    Report(Code::kForeignSyntax, From(begin),
           "a loop is written `for item in items` or `for i, item in items`",
           {{"rewrite the loop's head", std::move(edits), certain}});
  }
  const Block* body = ParseBody();
  return Make<For>(From(begin), first, second, subject, body);
}

// `for name := start to end`
const Statement* Parser::ParseForTo(uint32_t begin) {
  Name name = NameOf(Take());
  if (Take().kind == kAssign) {
    Replace(Code::kForeignOperator, SpanOf(Previous()),
            ":=", "a loop's variable is bound with `:=`");
  }
  const Expr* start = ParseHead();
  const Expr* subject = nullptr;
  if (AtWord("to") && !lost_) {
    Take();
    const Expr* end = ParseHead();
    subject = Make<Range>(From(start->span.begin), start, end, true);
  } else {
    Unexpected("`to`; a loop is `for i := 1 to n` or `for i in 0..n`");
    subject = MakeInvalid(start->span.begin);
  }
  const Block* body = ParseBody();
  return Make<For>(From(begin), name, Name{}, subject, body);
}

const Statement* Parser::ParseCStyleFor(uint32_t begin, size_t brace) {
  Name name;
  for (size_t ahead = 1; at_ + ahead < brace && !At(kSemicolon, ahead); ++ahead) {
    bool bound = At(kAssign, ahead + 1) || At(kDefine, ahead + 1) || At(kColon, ahead + 1);
    if (At(kName, ahead) && bound && name.text.empty()) name = NameOf(Peek(ahead));
  }
  std::vector<Fix> fixes = CountingLoopFix(brace);
  MoveTo(brace);
  Report(Code::kUnsupportedFeature, From(begin),
         "there is no three-part `for`; write `for i in 0..n` or a `while` loop", std::move(fixes));
  const Expr* subject = MakeInvalid(begin);
  const Block* body = ParseBody();
  if (name.text.empty()) return Make<While>(From(begin), subject, body);
  return Make<For>(From(begin), name, Name{}, subject, body);
}

// Whether the block at `brace` might change what the name at the token `name` stands for in a
// loop's head: a number, or a collection whose length is read.
bool Parser::MayChange(size_t name, size_t brace) const {
  bool is_number = tokens_[name + 1].kind != kDot && tokens_[name - 1].kind != kOpenParen;
  for (size_t at = brace; at < brace + tokens_[brace].reach; ++at) {
    if (tokens_[at].kind != kName || Text(tokens_[at]) != Text(tokens_[name])) continue;
    TokenKind next = tokens_[at + 1].kind;
    auto is_step = [&](size_t first) {
      TokenKind sign = tokens_[first].kind;
      return (sign == kPlus || sign == kMinus) && tokens_[first + 1].kind == sign;
    };
    bool is_assigned =
        next == kAssign || next == kCompoundAssign || is_step(at + 1) || is_step(at - 2);
    if (is_number ? is_assigned : next != kOpenBracket) return true;
  }
  return false;
}

// For `i = a; i < b; i++`. It is automatic only if the body leaves `i` and `b` alone.
std::vector<Fix> Parser::CountingLoopFix(size_t brace) {
  auto find = [&](size_t from, TokenKind kind, TokenKind other) {
    while (from < brace && tokens_[from].kind != kind && tokens_[from].kind != other) {
      from += tokens_[from].kind == kOpenParen && from == at_ + 1 ? 1 : tokens_[from].reach + 1;
    }
    return std::min(from, brace);
  };
  auto between = [&](size_t first, size_t end) {
    return first < end ? Text({file_, tokens_[first].begin, tokens_[end - 1].end}) : "";
  };
  size_t sign = find(at_, kAssign, kDefine);
  size_t test = find(sign, kSemicolon, kSemicolon) + 1;
  size_t step = find(test, kSemicolon, kSemicolon) + 1;
  if (step >= brace || step < test + 4) return {};
  std::string_view name = Text(tokens_[test]);
  std::string increment(between(step, At(kOpenParen, 1) ? brace - 1 : brace));
  std::erase(increment, ' ');
  bool counts_up = increment == fmt::format("{}++", name) ||
                   increment == fmt::format("{}+=1", name) ||
                   increment == fmt::format("{0}={0}+1", name);
  TokenKind comparison = tokens_[test + 1].kind;
  if (!counts_up || (comparison != kLess && comparison != kLessEqual)) return {};
  std::string_view start = between(sign + 1, test - 1);
  std::string_view end = between(test + 2, step - 1);
  std::string head = comparison == kLess ? fmt::format("for {} in {}..{}", name, start, end)
                                         : fmt::format("for {} := {} to {}", name, start, end);
  bool declares = tokens_[sign].kind == kDefine || tokens_[sign - 2].kind == kName;
  bool certain = declares && Text(tokens_[sign - 1]) == name && !MayChange(test, brace);
  for (size_t at = test + 2; at + 1 < step; ++at) {
    TokenKind kind = tokens_[at].kind;
    bool is_length = Text(tokens_[at]).starts_with("len");
    bool is_variable =
        kind == kName && tokens_[at - 1].kind != kDot && tokens_[at + 1].kind != kOpenParen;
    certain &= is_variable ? Text(tokens_[at]) != name && !MayChange(at, brace)
                           : is_length || kind == kNumber || kind == kDot || kind == kPlus ||
                                 kind == kMinus || kind == kOpenParen || kind == kCloseParen;
  }
  return {{fmt::format("write `{}`", head),
           {{{file_, Peek().begin, tokens_[brace - 1].end}, head}},
           certain}};
}

}  // namespace mog::syntax
