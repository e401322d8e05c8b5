#include "compiler/mog/syntax/brackets.h"

#include <algorithm>
#include <string>
#include <utility>

namespace mog::syntax {
namespace {

using diagnostics::Code;
using enum TokenKind;

struct OpenBrace {
  Token token;
  // Whether what it holds is indented, without which indentation says nothing about its end.
  bool indents;
};

bool IsOutside(const Token& token, const OpenBrace& brace) {
  if (!token.starts_line || !brace.indents) return false;
  return token.indent < brace.token.indent + (IsCloser(token.kind) ? 0 : 1);
}

}  // namespace

bool BalanceBraces(std::vector<Token>& tokens, source::FileId file,
                   diagnostics::Diagnostics& diagnostics) {
  int64_t unclosed = 0;
  int64_t lowest = 0;
  // A string that lacks its quote may have swallowed the brace, and is reported already.
  bool explained = false;
  for (const Token& token : tokens) {
    unclosed += (token.kind == kOpenBrace ? 1 : 0) - (token.kind == kCloseBrace ? 1 : 0);
    lowest = std::min(lowest, unclosed);
    explained |= token.unclosed;
  }
  if (unclosed == 0 && lowest == 0) return false;

  auto report = [&](const Token& token, const char* message, diagnostics::Fix fix) {
    if (explained) return;
    diagnostics.Report(Code::kUnbalancedBracket, {file, token.begin, token.end}, message,
                       {std::move(fix)});
  };
  std::vector<Token> balanced;
  std::vector<OpenBrace> open;
  for (size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    while (!open.empty() &&
           (token.kind == kEnd || (unclosed > 0 && IsOutside(token, open.back())))) {
      uint32_t at = balanced.back().end;
      report(open.back().token, "this `{` is never closed", {"add `}`", {{{file, at, at}, " }"}}});
      balanced.push_back({.kind = kCloseBrace, .starts_line = true, .begin = at, .end = at});
      open.pop_back();
      --unclosed;
    }
    if (token.kind == kOpenBrace) {
      const Token& inside = tokens[i + 1];
      open.push_back({token, !inside.starts_line || inside.indent > token.indent});
    } else if (token.kind == kCloseBrace) {
      if (open.empty() ||
          (unclosed < 0 && token.starts_line && token.indent > open.back().token.indent)) {
        report(token, "this `}` closes nothing",
               {"remove it", {{{file, token.begin, token.end}, ""}}});
        ++unclosed;
        continue;
      }
      open.pop_back();
    }
    balanced.push_back(token);
  }
  tokens = std::move(balanced);
  return true;
}

void PairBrackets(std::span<Token> tokens) {
  std::vector<uint32_t> open;
  auto innermost_is = [&](TokenKind closer) {
    return !open.empty() && CloserOf(tokens[open.back()].kind) == closer;
  };
  for (uint32_t i = 0; i < tokens.size(); ++i) {
    TokenKind kind = tokens[i].kind;
    if (IsOpener(kind)) open.push_back(i);
    if (kind == kSemicolon) {
      // No parenthesis holds a statement, but that of a C-style `for` does.
      while (innermost_is(kCloseParen) &&
             (open.back() == 0 || tokens[open.back() - 1].kind != kFor)) {
        open.pop_back();
      }
    }
    if (!IsCloser(kind)) continue;
    while (kind == kCloseBrace && !open.empty() && !innermost_is(kind)) open.pop_back();
    if (innermost_is(kind)) {
      tokens[open.back()].reach = i - open.back();
      open.pop_back();
    }
  }
}

}  // namespace mog::syntax
