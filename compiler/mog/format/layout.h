// The author chooses where an expression breaks across lines. The formatter chooses the rest:
// spaces, indentation, and one statement to a line.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/mog/syntax/lexer.h"

namespace mog::format {

// A token, a whole string with its interpolations, or a comment.
struct Piece {
  std::string_view text;
  // Null for a comment.
  const syntax::Token* token = nullptr;
  // The line ends before it: 2 leaves a blank line.
  uint8_t breaks = 0;

  bool Is(syntax::TokenKind kind) const { return token != nullptr && token->kind == kind; }
  bool Has(syntax::Role role) const { return token != nullptr && token->role == role; }
  bool opens() const { return token != nullptr && IsOpener(token->kind); }
  bool closes() const { return token != nullptr && IsCloser(token->kind); }
  bool starts_item() const { return token != nullptr && token->starts_item; }
};

// breaks.cc. The tokens are those of a file with no syntax error.
std::vector<Piece> SplitIntoPieces(std::string_view text, const syntax::Lexed& lexed);
void ChooseBreaks(std::vector<Piece>& pieces);

// print.cc
std::string Print(const std::vector<Piece>& pieces);

}  // namespace mog::format
