#include "compiler/mog/syntax/lexer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "compiler/mog/syntax/characters.h"
#include "compiler/source/encoding.h"

namespace mog::syntax {
namespace {

using enum TokenKind;

constexpr std::string_view kSpellings[] = {
#define MOG_SPELL(name, text) text,
    MOG_TOKENS(MOG_SPELL)
#undef MOG_SPELL
};

// For each first byte, the first keyword or symbol that has it. The others follow that one.
constexpr auto kFirstWithByte = [] {
  std::array<uint8_t, 256> first{};
  for (size_t kind = std::size(kSpellings) - 1; kind >= static_cast<size_t>(kAnd); --kind) {
    first[static_cast<uint8_t>(kSpellings[kind][0])] = kind;
  }
  return first;
}();

// The keyword that `text` is or, unless `whole`, the symbol that it starts with.
TokenKind Lookup(std::string_view text, bool whole, TokenKind otherwise) {
  size_t kind = kFirstWithByte[static_cast<uint8_t>(text[0])];
  for (; kind != 0 && kind < std::size(kSpellings) && kSpellings[kind][0] == text[0]; ++kind) {
    if (whole ? text == kSpellings[kind] : text.starts_with(kSpellings[kind])) {
      return static_cast<TokenKind>(kind);
    }
  }
  return otherwise;
}

// Attempts at interpolation may read the text this many times over, and a small text more often.
// Only braces nested very deep inside a string come near that.
constexpr int64_t kRereadings = 4;
constexpr int64_t kFreeRereading = 1 << 20;

class Lexer {
 public:
  Lexer(std::string_view text, uint32_t begin, uint32_t max_nesting,
        const ExpressionTest& is_expression)
      : text_(text),
        is_expression_(is_expression),
        max_nesting_(max_nesting),
        at_(begin),
        allowance_(kFreeRereading + kRereadings * static_cast<int64_t>(text.size())) {}

  Lexed Run() && {
    out_.begin = at_;
    out_.tokens.reserve(std::min<size_t>(text_.size() / 2, 1 << 16));
    StartLine();
    if (Rest().starts_with("#!")) SkipLine(TriviaKind::kComment);
    for (SkipTrivia(); at_ < text_.size() && !out_.too_deep; SkipTrivia()) ReadToken();
    starts_line_ = true;
    indent_ = 0;
    Emit(kEnd, at_);
    return std::move(out_);
  }

 private:
  // A point to go back to.
  struct Mark {
    uint32_t at;
    size_t tokens;
    size_t trivia;
  };

  Mark Here() const { return {at_, out_.tokens.size(), out_.trivia.size()}; }

  void GoBack(Mark mark) {
    at_ = mark.at;
    out_.tokens.resize(mark.tokens);
    out_.trivia.resize(mark.trivia);
  }

  // Decoded text holds no NUL, so that stands for its end.
  char Peek(size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }
  std::string_view Rest() const { return text_.substr(at_); }
  uint32_t Find(std::string_view what) const {
    return std::min(text_.find(what, at_), text_.size());
  }

  Token& Emit(TokenKind kind, uint32_t begin) {
    return out_.tokens.emplace_back(Token{.kind = kind,
                                          .starts_line = std::exchange(starts_line_, false),
                                          .spaced = std::exchange(spaced_, false),
                                          .indent = indent_,
                                          .begin = begin,
                                          .end = at_});
  }

  void AddTrivia(TriviaKind kind, uint32_t end) {
    out_.trivia.push_back({kind, at_, end});
    at_ = end;
  }

  void SkipLine(TriviaKind kind) { AddTrivia(kind, Find("\n")); }

  void StartLine() {
    starts_line_ = true;
    uint32_t width = 0;
    for (; Peek() == ' ' || Peek() == '\t'; ++at_) width += Peek() == '\t' ? 4 : 1;
    indent_ = std::min<uint32_t>(width, UINT16_MAX);
  }

  void SkipTrivia() {
    for (;; spaced_ = true) {
      char c = Peek();
      if (c == ' ' || c == '\t' || c == '\f' || c == '\v') {
        ++at_;
      } else if (c == '\n') {
        ++at_;
        StartLine();
      } else if (c == '/' && Peek(1) == '/') {
        SkipLine(TriviaKind::kComment);
      } else if (c == '/' && Peek(1) == '*') {
        SkipBlockComment();
      } else if (c == '#') {
        SkipLine(TriviaKind::kHashComment);
      } else if ((c & 0x80) == 0 || !SkipOddSpace()) {
        return;
      }
    }
  }

  void SkipBlockComment() {
    size_t close = text_.find("*/", at_ + 2);
    if (close == std::string_view::npos) {
      AddTrivia(TriviaKind::kUnclosedComment, text_.size());
      return;
    }
    starts_line_ |= text_.substr(at_, close - at_).find('\n') != std::string_view::npos;
    AddTrivia(TriviaKind::kComment, close + 2);
  }

  bool SkipOddSpace() {
    source::CodePoint next = source::FirstCodePoint(Rest());
    std::optional<std::string_view> twin = AsciiTwin(next.value);
    if (twin != "" && twin != " ") return false;
    AddTrivia(TriviaKind::kLookalike, at_ + next.size);
    return true;
  }

  bool AtName() const {
    if ((Peek() & 0x80) != 0) return StartsName(source::FirstCodePoint(Rest()).value);
    return IsAsciiLetter(Peek()) || Peek() == '_';
  }

  void ReadToken() {
    if (std::optional<Quote> quote = QuoteAt(0)) return ReadString(*quote, 0);
    if (Peek() == 'f' || Peek() == 'r') {
      if (std::optional<Quote> quote = QuoteAt(1)) return ReadString(*quote, Peek());
    }
    if (AtName()) return ReadWord();
    // The dot of `pair.0` starts no number.
    bool after_operand = at_ > 0 && (IsAsciiWordPart(text_[at_ - 1]) || text_[at_ - 1] == ')');
    if (IsDigit(Peek()) || (Peek() == '.' && IsDigit(Peek(1)) && !after_operand)) {
      return ReadNumber();
    }
    ReadSymbol();
  }

  void ReadWord() {
    uint32_t begin = at_;
    for (;;) {
      while (IsAsciiWordPart(Peek())) ++at_;
      if ((Peek() & 0x80) == 0) break;
      source::CodePoint next = source::FirstCodePoint(Rest());
      if (!ContinuesName(next.value)) break;
      at_ += next.size;
    }
    Emit(Lookup(text_.substr(begin, at_ - begin), true, kName), begin);
  }

  // Takes any letters along, so that `1u8` and `0xZZ` are each one bad number.
  void ReadNumber() {
    uint32_t begin = at_;
    bool hex = Peek() == '0' && (Peek(1) == 'x' || Peek(1) == 'X');
    for (;; ++at_) {
      char c = Peek();
      bool fraction = c == '.' && Peek(1) != '.' && !IsAsciiLetter(Peek(1)) && Peek(1) != '_';
      bool sign = (c == '+' || c == '-') && !hex && IsDigit(Peek(1)) &&
                  (text_[at_ - 1] == 'e' || text_[at_ - 1] == 'E');
      if (!IsAsciiWordPart(c) && !fraction && !sign) break;
    }
    Emit(kNumber, begin);
  }

  void ReadSymbol() {
    uint32_t begin = at_;
    TokenKind kind = Lookup(Rest(), false, kStray);
    if (kind != kStray) {
      at_ += Spelling(kind).size();
      bool combines = (kind >= kMinus && kind <= kShiftLeft) || kind == kShiftRight;
      if (combines && Peek() == '=') {
        kind = kCompoundAssign;
        ++at_;
      }
    } else if (Rest().starts_with("```")) {
      at_ = Find("\n");
    } else {
      source::CodePoint next = source::FirstCodePoint(Rest());
      std::string_view twin = AsciiTwin(next.value).value_or("");
      if (!twin.empty()) kind = Lookup(twin, false, kStray);
      at_ += std::max<size_t>(next.size, 1);
      if (kind != kStray) out_.trivia.push_back({TriviaKind::kLookalike, begin, at_});
    }
    Emit(kind, begin);
  }

  std::optional<Quote> QuoteAt(size_t ahead) const {
    char c = Peek(ahead);
    if (c != '"' && c != '\'' && c != '`' && c != '\\' && c != '\xE2') return std::nullopt;
    std::string_view rest = text_.substr(at_ + ahead);
    if (c == '\\' && depth_ == 0) return std::nullopt;
    if (rest.starts_with("```")) return std::nullopt;
    if (depth_ == 0 && QuoteSize(Quote::kTriple, rest) > 0) return Quote::kTriple;
    for (Quote quote : {Quote::kDouble, Quote::kEscaped, Quote::kSingle, Quote::kCurly,
                        Quote::kCurlySingle, Quote::kBacktick}) {
      if (QuoteSize(quote, rest) > 0) return quote;
    }
    return std::nullopt;
  }

  void ReadString(Quote quote, char prefix) {
    bool may_span = quote == Quote::kDouble || quote == Quote::kBacktick || quote == Quote::kTriple;
    may_span = may_span && depth_ == 0 && at_ >= single_lines_until_;
    Mark start = Here();
    bool starts_line = starts_line_;
    bool spaced = spaced_;
    auto retry = [&](Quote style) {
      GoBack(start);
      starts_line_ = starts_line;
      spaced_ = spaced;
      return ReadPieces(style, prefix, false);
    };
    bool closed = ReadPieces(quote, prefix, may_span);
    std::string_view read = text_.substr(start.at, at_ - start.at);
    if (may_span && read.find('\n') != std::string_view::npos) {
      if (closed && (quote != Quote::kDouble || SpansOnPurpose(read))) return;
      single_lines_until_ = at_;
      closed = retry(quote);
      read = text_.substr(start.at, at_ - start.at);
    }
    if (!closed && depth_ == 0 && quote == Quote::kDouble &&
        read.find("”") != std::string_view::npos) {
      retry(Quote::kCurly);
    }
  }

  // A string that has lost its closing quote also runs over lines, up to the next opening one. This
  // tells the two apart by what comes after, so that the mistake is reported where it was made.
  bool SpansOnPurpose(std::string_view string) const {
    std::string_view after = text_.substr(at_, Find("\n") - at_);
    size_t next = after.find_first_not_of(" \t");
    if (next == std::string_view::npos) return true;
    if (after.find_first_of(";,)]}{.+=!<>:/", next) != next) return false;
    std::string_view first_line = string.substr(0, string.find('\n'));
    bool ends_like_code = first_line.find_last_of(";),{") == first_line.size() - 1;
    return !ends_like_code || std::ranges::count(after, '"') % 2 == 0;
  }

  // Gives whether the string was closed.
  bool ReadPieces(Quote quote, char prefix, bool may_span) {
    size_t first = out_.tokens.size();
    // The piece being read. It is emitted ahead of the tokens that it interpolates.
    size_t piece = first;
    auto start_piece = [&](TokenKind kind) {
      piece = out_.tokens.size();
      Token& token = Emit(kind, at_);
      token.quote = quote;
      token.prefix = prefix;
    };
    start_piece(kString);
    at_ += prefix == 0 ? 0 : 1;
    at_ += QuoteSize(quote, Rest());
    size_t closer = 0;
    while (Peek() != '\0' && (may_span || Peek() != '\n') && !out_.too_deep) {
      char c = Peek();
      if (!IsAsciiWordPart(c) && (closer = QuoteSize(quote, Rest())) > 0) break;
      uint32_t brace = at_;
      if (c == '\\') {
        SkipEscape(prefix == 'r');
      } else if (c == '{' && prefix == 'f' && Peek(1) == '{') {
        at_ += 2;
      } else if (c == '{' && prefix != 'r' && TryInterpolation(quote, prefix)) {
        out_.tokens[piece].kind = piece == first ? kStringStart : kStringMiddle;
        out_.tokens[piece].end = brace + 1;
        start_piece(kStringEnd);
        ++at_;
      } else {
        ++at_;
      }
    }
    at_ += closer;
    out_.tokens[piece].end = at_;
    out_.tokens[piece].unclosed = closer == 0;
    out_.tokens[first].reach = piece - first;
    return closer > 0;
  }

  void SkipEscape(bool raw) {
    ++at_;
    if (!raw && Rest().starts_with("u{")) ++at_;
    if (Peek() != '\0' && Peek() != '\n') ++at_;
  }

  // At a `{`. Stops at its `}` if the two hold an interpolation, and otherwise does not move.
  bool TryInterpolation(Quote quote, char prefix) {
    bool certain = prefix == 'f' || quote == Quote::kBacktick;
    if (quote == Quote::kBacktick && text_[at_ - 1] != '$') return false;
    Mark brace = Here();
    ++at_;
    bool found = (certain || Peek() == '(' || AtName()) && ClosesOnLine();
    if (found) {
      ++depth_;
      found = ReadInterpolation(certain);
      --depth_;
      allowance_ -= at_ - brace.at;
      if (allowance_ < 0 && !out_.too_deep) out_.too_deep = brace.at;
    }
    spaced_ = false;
    if (found) return true;
    GoBack(brace);
    if (certain) out_.trivia.push_back({TriviaKind::kUnclosedBrace, at_, at_ + 1});
    return false;
  }

  bool ClosesOnLine() {
    if (at_ < searched_from_ || at_ > brace_or_line_end_) {
      searched_from_ = at_;
      brace_or_line_end_ = std::min(text_.find_first_of("}\n", at_), text_.size());
      allowance_ -= brace_or_line_end_ - at_;
    }
    return text_.substr(brace_or_line_end_).starts_with('}');
  }

  bool ReadInterpolation(bool certain) {
    size_t first = out_.tokens.size();
    std::vector<TokenKind> closers;
    bool is_path = true;
    for (TokenKind last = kDot;; last = out_.tokens.back().kind) {
      for (; Peek() == ' ' || Peek() == '\t'; ++at_) spaced_ = true;
      if (Peek() == '\0' || Peek() == '\n' || out_.too_deep) return false;
      if (closers.empty() && (Peek() == '}' || Peek() == ':')) {
        is_path &= last == kName;
        break;
      }
      if (depth_ + closers.size() > max_nesting_) {
        out_.too_deep = at_;
        return false;
      }
      // Stopping before a string that cannot belong saves reading it, at every brace before it.
      if (!certain && (last == kName || last == kNumber) && QuoteAt(0)) return false;
      ReadToken();
      const Token& token = out_.tokens.back();
      if (token.unclosed || (token.kind == kStray && !certain)) return false;
      if (closers.empty() && token.kind == kSemicolon) return false;
      if (IsOpener(token.kind)) closers.push_back(CloserOf(token.kind));
      if (IsCloser(token.kind)) {
        if (closers.empty() || closers.back() != token.kind) return false;
        closers.pop_back();
      }
      is_path &= token.kind == (last == kDot ? kName : kDot);
    }
    size_t count = out_.tokens.size() - first;
    if (Peek() == ':' && !ReadFormat(certain)) return false;
    return certain || is_path || is_expression_(std::span(out_.tokens).subspan(first, count));
  }

  bool ReadFormat(bool certain) {
    uint32_t colon = at_;
    at_ = std::min(text_.find_first_of("{}\"\n", at_), text_.size());
    if (Peek() != '}') return false;
    Emit(kFormat, colon);
    return certain || LooksLikeFormat(text_.substr(colon + 1, at_ - colon - 1));
  }

  const std::string_view text_;
  const ExpressionTest& is_expression_;
  const uint32_t max_nesting_;
  uint32_t at_;
  Lexed out_;

  // What is known of the next token.
  bool starts_line_ = true;
  bool spaced_ = false;
  uint16_t indent_ = 0;

  // How many interpolations are open.
  uint32_t depth_ = 0;
  // How many more bytes attempts at interpolation may read.
  int64_t allowance_;
  // Searches that failed once are not repeated.
  uint32_t single_lines_until_ = 0;
  uint32_t searched_from_ = 0;
  uint32_t brace_or_line_end_ = 0;
};

}  // namespace

std::string_view Spelling(TokenKind kind) { return kSpellings[static_cast<size_t>(kind)]; }

Lexed Lex(std::string_view text, uint32_t begin, uint32_t max_nesting,
          const ExpressionTest& is_expression) {
  return Lexer(text, begin, max_nesting, is_expression).Run();
}

size_t QuoteSize(Quote quote, std::string_view text) {
  auto size = [&](std::string_view mark) { return text.starts_with(mark) ? mark.size() : 0; };
  switch (quote) {
    case Quote::kDouble:
      return size("\"");
    case Quote::kEscaped:
      return size("\\\"");
    case Quote::kSingle:
      return size("'");
    case Quote::kCurly:
      return size("“") + size("”") + size("„") + size("\"");
    case Quote::kCurlySingle:
      return size("‘") + size("’") + size("'");
    case Quote::kBacktick:
      return size("`");
    case Quote::kTriple:
      return size(R"(""")");
  }
  return 0;
}

}  // namespace mog::syntax
