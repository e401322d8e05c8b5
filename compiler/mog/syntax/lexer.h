// The lexer reports nothing itself: it marks what is wrong on tokens and trivia. That lets it try a
// brace in a string as an interpolation, and take the attempt back.

#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/mog/syntax/token.h"

namespace mog::syntax {

struct Lexed {
  // Where the code starts, which in a Markdown fence is not where the text does.
  uint32_t begin = 0;
  // The last is an End.
  std::vector<Token> tokens;
  std::vector<Trivia> trivia;
  // The brace in a string at which the lexer gave up, because too much nests inside it.
  std::optional<uint32_t> too_deep;
};

// Decides whether the tokens between two braces in a string are an expression.
using ExpressionTest = std::function<bool(std::span<const Token>)>;

// Reads `text` from `begin` on, in linear time.
Lexed Lex(std::string_view text, uint32_t begin, uint32_t max_nesting,
          const ExpressionTest& is_expression);

// The delimiter of that style that `text` starts with, in bytes; 0 if there is none.
size_t QuoteSize(Quote quote, std::string_view text);

}  // namespace mog::syntax
