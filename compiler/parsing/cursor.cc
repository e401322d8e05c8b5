#include "compiler/parsing/cursor.h"

#include <fmt/core.h>

#include "compiler/parsing/escapes.h"

namespace mog::parsing {
namespace {

std::string Describe(const Token& token) {
  switch (token.kind) {
    case TokenClass::kEnd:
      return "the end of the file";
    case TokenClass::kNewline:
      return "the end of the line";
    case TokenClass::kIndent:
      return "an indented line";
    case TokenClass::kDedent:
      return "the end of the block";
    case TokenClass::kString:
    case TokenClass::kStringStart:
      return "a string";
    default:
      return fmt::format("`{}`", token.text);
  }
}

}  // namespace

Cursor::Cursor(const Script& script, std::vector<Token> tokens)
    : script_(script),
      tokens_(std::move(tokens)),
      lost_(script.diagnostics.has_errors()),
      abandoned_(lost_) {
  std::erase_if(tokens_, [](const Token& token) { return token.kind == TokenClass::kComment; });
}

void Cursor::Expect(std::string_view text) {
  if (!Eat(text)) Unexpected(fmt::format("`{}`", text));
}

const Token& Cursor::ExpectName(std::string_view what) {
  if (At(TokenClass::kKeyword)) {
    Fail(Code::kReservedWord, Peek().span,
         fmt::format("`{}` is a keyword, so it cannot be {}", Peek().text, what));
  } else if (!At(TokenClass::kName)) {
    Unexpected(what);
  }
  return Take();
}

const Token& Cursor::TakeString() {
  if (std::string_view bad = ReadText(Peek().text).bad_escape; !bad.empty()) {
    Report(Code::kInvalidEscape, Peek().SpanOf(bad),
           fmt::format(R"(`{}` is not an escape; write `\\` for a backslash)", bad));
  }
  return Take();
}

void Cursor::Report(Code code, Span span, std::string message,
                    std::vector<diagnostics::Fix> fixes) {
  if (!lost_) script_.diagnostics.Report(code, span, std::move(message), std::move(fixes));
}

void Cursor::Fail(Code code, Span span, std::string message) {
  Report(code, span, std::move(message));
  lost_ = true;
}

void Cursor::Unexpected(std::string_view wanted) {
  if (lost_) return;
  Fail(Code::kUnexpectedToken, AtEnd() ? Previous().span.End() : Peek().span,
       fmt::format("expected {}, but found {}", wanted, Describe(Peek())));
}

void Cursor::TooDeep() {
  if (lost_) return;
  Fail(Code::kNestingLimit, Peek().span.Start(),
       fmt::format("this nests deeper than the `nesting` limit of {}", script_.max_nesting));
  abandoned_ = true;
}

void Cursor::Recover(size_t first) {
  if (!lost_ || abandoned_) return;
  const size_t mistake = std::max(at_, first + 1);
  lost_ = false;
  // A round or square bracket may well be the mistake, so only blocks are trusted to pair up.
  int64_t blocks = 0;
  int64_t brackets = 0;
  for (at_ = first; !AtEnd(); ++at_) {
    bool closes = At("}") || At(TokenClass::kDedent);
    bool is_fresh = Peek().starts_line && !At(TokenClass::kIndent) && !AtAny({"else", "elif"}) &&
                    (brackets <= 0 || At(TokenClass::kKeyword));
    if (at_ >= mistake && blocks <= 0 && (closes || is_fresh)) return;
    blocks += (At("{") || At(TokenClass::kIndent) ? 1 : 0) - (closes ? 1 : 0);
    brackets += (AtAny({"(", "["}) ? 1 : 0) - (AtAny({")", "]"}) ? 1 : 0);
  }
  lost_ = abandoned_ = true;
}

}  // namespace mog::parsing
