#include "compiler/mog/syntax/cursor.h"

#include <utility>

#include "compiler/source/encoding.h"

namespace mog::syntax {
namespace {

// Mistakes that an author makes within an interpolation. Any other means that the braces hold text.
bool CanBeInterpolated(Code code) {
  return code == Code::kMixedOperators || code == Code::kChainedOperator ||
         code == Code::kForeignQuotes || code == Code::kInvalidEscape ||
         code == Code::kLiteralRange;
}

}  // namespace

bool StartsExpression(TokenKind kind) {
  using enum TokenKind;
  switch (kind) {
    case kName:
    case kNumber:
    case kString:
    case kStringStart:
    case kTrue:
    case kFalse:
    case kOpenParen:
    case kOpenBracket:
    case kOpenBrace:
    case kMinus:
    case kBang:
    case kTilde:
    case kAwait:
    case kAsync:
    case kFn:
    case kIf:
    case kMatch:
    case kTry:
    case kReturn:
    case kBreak:
    case kContinue:
      return true;
    default:
      return false;
  }
}

bool Cursor::Expect(TokenKind kind) {
  if (Eat(kind)) return true;
  Unexpected(fmt::format("`{}`", Spelling(kind)));
  return false;
}

Span Cursor::WithSpace(const Token& token) const {
  size_t end = std::min(text_.find_first_not_of(" \t", token.end), text_.size());
  return {file_, token.begin, static_cast<uint32_t>(end)};
}

void Cursor::Report(Code code, Span span, std::string message, std::vector<Fix> fixes) {
  malformed_ |= !CanBeInterpolated(code);
  if (diagnostics_ == nullptr || too_deep_) return;
  // A fix that rests on a guess is one too.
  for (Fix& fix : fixes) fix.safe &= !lost_ && !braces_guessed_;
  diagnostics_->Report(code, span, std::move(message), std::move(fixes));
}

void Cursor::Mend(Code code, Span span, std::string message, std::string description,
                  std::vector<Edit> edits) {
  std::vector<Fix> fixes;
  fixes.push_back({std::move(description), std::move(edits), true});
  Report(code, span, std::move(message), std::move(fixes));
}

void Cursor::Replace(Code code, Span span, std::string_view text, std::string message) {
  std::string description = fmt::format("{} `{}`", span.begin == span.end ? "add" : "write", text);
  Mend(code, span, std::move(message), std::move(description), {{span, std::string(text)}});
}

void Cursor::Drop(Code code, std::string message) {
  const Token& token = Take();
  Mend(code, SpanOf(token), std::move(message), fmt::format("remove `{}`", Text(token)),
       {{WithSpace(token), ""}});
}

std::string Cursor::Describe(const Token& token) const {
  switch (token.kind) {
    case kEnd:
      return "the end of the file";
    case kString:
    case kStringStart:
      return "a string";
    case kStringMiddle:
    case kStringEnd:
    case kFormat:
      return "the end of the interpolation";
    default:
      return token.begin == token.end ? "the end of the block" : fmt::format("`{}`", Text(token));
  }
}

void Cursor::Unexpected(std::string_view wanted) {
  if (std::exchange(lost_, true)) return;
  if (At(kStray)) {
    char32_t value = source::FirstCodePoint(Text(Peek())).value;
    std::string shown = value > ' ' && value < 0x7F && value != '`'
                            ? fmt::format("`{}`", static_cast<char>(value))
                            : fmt::format("U+{:04X}", static_cast<uint32_t>(value));
    Report(Code::kInvalidCharacter, Here(),
           fmt::format("the character {} can only be in a string or a comment", shown));
    return;
  }
  // What is missing at the end of a line is missing there, not on the next line.
  bool missing = Peek().starts_line && at_ > 0 && !tokens_[at_].starts_item;
  Report(Code::kUnexpectedToken, missing ? AfterTaken() : Here(),
         fmt::format("expected {}, found {}", wanted, Describe(Peek())));
}

void Cursor::Unsupported(Span span, std::string message, std::vector<Fix> fixes) {
  if (!lost_) Report(Code::kUnsupportedFeature, span, std::move(message), std::move(fixes));
  lost_ = true;
}

void Cursor::Reach(uint32_t depth) {
  peak_ = std::max(peak_, depth);
  if (depth <= max_nesting_ || too_deep_) return;
  too_deep_ = Peek().begin;
  at_ = tokens_.size() - 1;
}

bool Cursor::Close(size_t open) {
  const Token& opener = tokens_[open];
  TokenKind closer = CloserOf(opener.kind);
  if (opener.reach == 0) {
    if (!lost_) {
      std::string text(Spelling(closer));
      Report(Code::kUnbalancedBracket, SpanOf(opener),
             fmt::format("this `{}` is never closed", Spelling(opener.kind)),
             {{fmt::format("add `{}`", text), {{AfterTaken(), text}}}});
    }
    lost_ = true;
    return false;
  }
  size_t close = open + opener.reach;
  if (at_ != close) Unexpected(fmt::format("`{}`", Spelling(closer)));
  bool intact = !std::exchange(lost_, false);
  MoveTo(std::max(at_, close + 1));
  return intact;
}

bool Cursor::NextItem(size_t open, bool& intact) {
  const Token& opener = tokens_[open];
  if (!lost_) {
    if (Eat(kComma)) return true;
    if (opener.reach == 0 || IsCloser(Peek().kind)) return false;
    if (At(kSemicolon) && opener.kind == kOpenBrace) {
      Replace(Code::kMissingComma, SpanOf(Take()), ",", "these are separated by `,`, not `;`");
      return true;
    }
    if (Peek().starts_line && (StartsExpression(Peek().kind) || IsWord(Peek().kind))) {
      Replace(Code::kMissingComma, AfterTaken(), ",", "expected `,` before the next item");
      return true;
    }
    Unexpected(fmt::format("`,` or `{}`", Spelling(CloserOf(opener.kind))));
  }
  intact = false;
  if (opener.reach == 0) return false;
  while (at_ < open + opener.reach && !At(kComma)) SkipGroup();
  if (at_ >= open + opener.reach) return false;
  Take();
  lost_ = false;
  return true;
}

void Cursor::SkipStatement(size_t first) {
  for (; !At(kEnd) && !At(kCloseBrace) && !Eat(kSemicolon); SkipGroup()) {
    const Token& token = Peek();
    if (at_ == first || !token.starts_line) continue;
    bool continues = IsCloser(token.kind) || At(kElse) || At(kCatch) || At(kOpenBrace) || At(kDot);
    if (token.indent <= tokens_[first].indent && !continues) break;
  }
  lost_ = false;
}

}  // namespace mog::syntax
