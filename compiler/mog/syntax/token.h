#pragma once

#include <cstdint>
#include <string_view>

namespace mog::syntax {

// clang-format off

// X(name, description). A string with interpolations is a StringStart (`"a{`), the tokens of the
// value, perhaps a Format (`:.2f`), and then a StringMiddle (`}b{`) or the StringEnd (`}c"`).
#define MOG_VARIABLE_TOKENS(X)                                                                     \
  X(End, "end") X(Name, "name") X(Number, "number") X(String, "string")                            \
  X(StringStart, "string-start") X(StringMiddle, "string-middle") X(StringEnd, "string-end")       \
  X(Format, "format") X(CompoundAssign, "compound-assign") X(Stray, "stray")

// X(name, spelling). Every other word with a meaning is a name, told apart by its context.
#define MOG_KEYWORDS(X)                                                                            \
  X(And, "and") X(As, "as") X(Async, "async") X(Await, "await") X(Break, "break")                  \
  X(Catch, "catch") X(Continue, "continue") X(Else, "else") X(False, "false") X(Fn, "fn")          \
  X(For, "for") X(If, "if") X(Import, "import") X(In, "in") X(Is, "is") X(Match, "match")          \
  X(Or, "or") X(Pub, "pub") X(Return, "return") X(Struct, "struct") X(True, "true") X(Try, "try")  \
  X(While, "while")

// X(name, spelling). The first match wins, so each comes before its own prefixes. Some are not Mog,
// but let the parser say what to write instead.
#define MOG_SYMBOLS(X)                                                                             \
  X(OpenParen, "(") X(CloseParen, ")") X(Semicolon, ";") X(Comma, ",") X(OpenBrace, "{")           \
  X(CloseBrace, "}") X(OpenBracket, "[") X(CloseBracket, "]") X(Question, "?") X(Tilde, "~")       \
  X(Ellipsis, "...") X(DotDotEqual, "..=") X(DotDot, "..") X(Dot, ".") X(Define, ":=")             \
  X(ColonColon, "::") X(Colon, ":") X(StrictEqual, "===") X(Equal, "==") X(FatArrow, "=>")         \
  X(Assign, "=") X(StrictNotEqual, "!==") X(NotEqual, "!=") X(Bang, "!") X(Arrow, "->")            \
  X(Minus, "-") X(Plus, "+") X(StarStar, "**") X(Star, "*") X(Slash, "/") X(Percent, "%")          \
  X(AmpAmp, "&&") X(Amp, "&") X(PipePipe, "||") X(Pipe, "|") X(Caret, "^") X(ShiftLeft, "<<")      \
  X(LessEqual, "<=") X(Less, "<") X(ShiftRight, ">>") X(GreaterEqual, ">=") X(Greater, ">")

#define MOG_TOKENS(X) MOG_VARIABLE_TOKENS(X) MOG_KEYWORDS(X) MOG_SYMBOLS(X)

// clang-format on

enum class TokenKind : uint8_t {
#define MOG_ENUMERATE(name, text) k##name,
  MOG_TOKENS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
};

// The spelling, or for a kind that has many, the description.
std::string_view Spelling(TokenKind kind);

constexpr bool IsKeyword(TokenKind kind) {
  return kind >= TokenKind::kAnd && kind <= TokenKind::kWhile;
}
constexpr bool IsSymbol(TokenKind kind) { return kind > TokenKind::kWhile; }
constexpr bool IsWord(TokenKind kind) { return kind == TokenKind::kName || IsKeyword(kind); }
constexpr bool IsOpener(TokenKind kind) {
  return kind == TokenKind::kOpenParen || kind == TokenKind::kOpenBracket ||
         kind == TokenKind::kOpenBrace;
}
constexpr TokenKind CloserOf(TokenKind opener) {
  return static_cast<TokenKind>(static_cast<int>(opener) + 1);
}
constexpr bool IsCloser(TokenKind kind) {
  return IsOpener(static_cast<TokenKind>(static_cast<int>(kind) - 1));
}

// How a string is delimited. Only the first two are Mog.
enum class Quote : uint8_t {
  kDouble,
  kEscaped,  // \"...\", inside an interpolation
  kSingle,
  kCurly,
  kCurlySingle,
  kBacktick,
  kTriple,
};

// What the parser found a token to be, where its kind does not say how to space it.
enum class Role : uint8_t {
  kPlain,
  kPrefix,  // joined to what follows
  kSuffix,  // joined to what precedes
  kInfix,   // joined to both
  kBlock,   // the opening brace of statements, arms or declared fields
  kFields,  // the opening brace of a struct literal
};

struct Token {
  TokenKind kind = TokenKind::kEnd;
  Role role = Role::kPlain;
  Quote quote = Quote::kDouble;
  // `f` or `r` on every piece of a string that has that prefix, otherwise 0.
  char prefix = 0;
  bool starts_line : 1 = false;
  // Whether white space or a comment precedes it.
  bool spaced : 1 = false;
  // A piece of a string that should have ended with a quote.
  bool unclosed : 1 = false;
  // Set by the parser on the first token of a statement, a declaration or an item of a list.
  bool starts_item : 1 = false;
  // That of the line it is on.
  uint16_t indent = 0;
  uint32_t begin = 0;
  uint32_t end = 0;
  // For an opening bracket or a StringStart, how many tokens later it closes; 0 if it never does.
  uint32_t reach = 0;
};

enum class TriviaKind : uint8_t {
  kComment,
  kUnclosedComment,
  kHashComment,
  kLookalike,      // a character that was read as its ASCII twin
  kUnclosedBrace,  // in f"..."
};

// What the lexer saw that the parser need not.
struct Trivia {
  TriviaKind kind;
  uint32_t begin;
  uint32_t end;
};

}  // namespace mog::syntax
