#include "compiler/mol/syntax/lexer.h"

#include "compiler/parsing/scanner.h"

namespace mog::mol {
namespace {

constexpr std::string_view kKeywords[] = {
    "if",     "then",   "elif",   "else", "end",    "while", "for",      "in",    "do",
    "define", "return", "begin",  "let",  "be",     "set",   "to",       "show",  "and",
    "or",     "not",    "is",     "true", "false",  "null",  "trigger",  "link",  "process",
    "access", "sync",   "evolve", "emit", "listen", "with",  "pipeline", "guard",
};

// The last five are not MOL. The parser says what to write instead.
constexpr std::string_view kSymbols[] = {"+",  "-",  "*", "/", "%",  "<",  "<=", ">",
                                         ">=", "|>", ".", ",", ":",  "(",  ")",  "[",
                                         "]",  "{",  "}", "=", "==", "!=", "&&", "||"};

constexpr std::string_view kComments[] = {"--"};

constexpr parsing::Lexicon kLexicon = {.keywords = kKeywords,
                                       .symbols = kSymbols,
                                       .line_comments = kComments,
                                       .newlines = true,
                                       .strings_span_lines = true};

}  // namespace

std::vector<parsing::Token> Lex(const parsing::Script& script) {
  std::vector<parsing::Token> tokens = parsing::Scanner(script, kLexicon).Scan();
  size_t kept = 0;
  size_t depth = 0;
  for (const parsing::Token& token : tokens) {
    if (token.text == "(" || token.text == "[" || token.text == "{") ++depth;
    if (depth > 0 && (token.text == ")" || token.text == "]" || token.text == "}")) --depth;
    if (depth == 0 || token.kind != parsing::TokenClass::kNewline) tokens[kept++] = token;
  }
  tokens.resize(kept);
  return tokens;
}

}  // namespace mog::mol
