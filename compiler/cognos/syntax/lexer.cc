#include "compiler/cognos/syntax/lexer.h"

#include <algorithm>
#include <array>
#include <span>

#include "compiler/parsing/scanner.h"

namespace mog::cognos {
namespace {

using diagnostics::Code;
using parsing::TokenClass;

// The lexicon is made from these two lists, so no token can be without its hint.
struct Spelling {
  std::string_view text;
  std::string_view hint;
};

constexpr std::string_view kNeedsOperands = "this operator needs a value on each side";
constexpr std::string_view kOwnLine = "this begins a statement, so it needs a line of its own";
constexpr std::string_view kAfterIf = "it must follow an 'if' block, at the same indentation";
constexpr std::string_view kUnopened = "check that every bracket before it is paired";
constexpr std::string_view kNeedsOperator = "put an operator or a comma between two values";

constexpr Spelling kKeywords[] = {
    {"flow", "a flow is defined at the top level, with no indentation"},
    {"let", "just write: name = value"},
    {"return", kOwnLine},
    {"if", kOwnLine},
    {"loop", kOwnLine},
    {"for", kOwnLine},
    {"break", kOwnLine},
    {"continue", kOwnLine},
    {"pass", kOwnLine},
    {"elif", kAfterIf},
    {"else", kAfterIf},
    {"in", "to look for an item, write: items.contains(item)"},
    {"and", kNeedsOperands},
    {"or", kNeedsOperands},
    {"not", "'not' goes before a value; for inequality, write '!='"},
    {"true", kNeedsOperator},
    {"false", kNeedsOperator},
};

constexpr Spelling kSymbols[] = {
    {"=", "did you mean '==' for comparison?"},
    {"==", kNeedsOperands},
    {"!=", kNeedsOperands},
    {"<", kNeedsOperands},
    {">", kNeedsOperands},
    {"<=", kNeedsOperands},
    {">=", kNeedsOperands},
    {"+", kNeedsOperands},
    {"-", kNeedsOperands},
    {"*", kNeedsOperands},
    {"/", kNeedsOperands},
    {"->", "'->' goes before a flow's return type: flow name() -> String:"},
    {".", "a field or a method follows a value, and a float has digits before its point"},
    {",", "a comma goes between the items of a list, a map or a call"},
    {":", "a colon ends the first line of a block, or follows a key or a parameter"},
    {"(", "only a flow, a builtin or a method can be called"},
    {"[", "a list is written [1, 2], and an index items[0]"},
    {"{", "a block starts with ':' and is indented; braces make a map"},
    {")", kUnopened},
    {"]", kUnopened},
    {"}", kUnopened},
};

template <size_t kCount>
constexpr std::array<std::string_view, kCount> TextsOf(const Spelling (&spellings)[kCount]) {
  std::array<std::string_view, kCount> texts;
  std::ranges::transform(spellings, texts.begin(), &Spelling::text);
  return texts;
}

constexpr auto kKeywordTexts = TextsOf(kKeywords);
constexpr auto kSymbolTexts = TextsOf(kSymbols);
constexpr std::string_view kComments[] = {"#"};

constexpr parsing::Lexicon kLexicon = {.keywords = kKeywordTexts,
                                       .symbols = kSymbolTexts,
                                       .line_comments = kComments,
                                       .newlines = true,
                                       .strings_span_lines = true};

class Lexer final : public parsing::Scanner {
 public:
  explicit Lexer(const parsing::Script& script) : Scanner(script, kLexicon) {}

 private:
  // What the brace of an f-string's value is among the open brackets.
  static constexpr char kInterpolation = 'f';

  void StartLine() override { line_start_ = at_; }

  void EndLine() override {
    if (open_.empty()) return Scanner::EndLine();
    ++at_;
  }

  void ReadToken() override {
    if (starts_line_) ReadIndentation();
    if (Rest().starts_with("f\"")) return ReadTemplatePiece(2);
    if (Peek() == '}' && open_.ends_with(kInterpolation)) {
      open_.pop_back();
      --templates_;
      return ReadTemplatePiece(1);
    }
    if (templates_ > 0 && Rest().starts_with("\\\"")) return ReadEscapedString();
    if (Peek() == '(' || Peek() == '[' || Peek() == '{') open_ += Peek();
    bool closes = Peek() == ')' || Peek() == ']' || Peek() == '}';
    if (closes && !open_.empty() && open_.back() != kInterpolation) open_.pop_back();
    Scanner::ReadToken();
  }

  void Finish() override {
    for (; indents_.size() > 1; indents_.pop_back()) EmitLayout(TokenClass::kDedent);
  }

  void EmitLayout(TokenClass kind) {
    Emit(kind, at_);
    starts_line_ = true;
  }

  void ReadIndentation() {
    std::string_view margin = text_.substr(line_start_, at_ - line_start_);
    if (margin.find('\t') != margin.npos) {
      return script_.diagnostics.Report(Code::kBadIndentation, From(line_start_),
                                        "a tab cannot indent\nhint: indent with spaces");
    }
    size_t width = std::min(margin.find_first_not_of(' '), margin.size());
    if (width > indents_.back()) {
      indents_.push_back(width);
      return EmitLayout(TokenClass::kIndent);
    }
    for (; width < indents_.back(); indents_.pop_back()) EmitLayout(TokenClass::kDedent);
    if (width == indents_.back()) return;
    script_.diagnostics.Report(Code::kBadIndentation, From(line_start_),
                               "this line's indentation matches no open block");
    indents_.push_back(width);
  }

  // From `f"` or the `}` after a value, up to the next `{` or the closing quote.
  void ReadTemplatePiece(uint32_t opener) {
    uint32_t begin = at_;
    for (at_ += opener; Peek() != '"' && Peek() != '{'; ++at_) {
      if (Peek() == '\\' && Peek(1) != '\0') ++at_;
      if (Peek() == '\0') return Unclosed(begin);
    }
    bool ends = text_[at_++] == '"';
    if (!ends) open_ += kInterpolation;
    templates_ += ends ? 0 : 1;
    if (opener == 2) return Emit(ends ? TokenClass::kString : TokenClass::kStringStart, begin);
    Emit(ends ? TokenClass::kStringEnd : TokenClass::kStringMiddle, begin);
  }

  // As in f"{names[\"first\"]}".
  void ReadEscapedString() {
    uint32_t begin = at_;
    size_t close = text_.find("\\\"", at_ + 2);
    at_ = close == text_.npos ? text_.size() : close + 2;
    close == text_.npos ? Unclosed(begin) : Emit(TokenClass::kString, begin);
  }

  void Unclosed(uint32_t begin) {
    script_.diagnostics.Report(Code::kUnclosedString, From(begin),
                               "this string is never closed with `\"`");
  }

  uint32_t line_start_ = 0;
  std::vector<size_t> indents_ = {0};
  std::string open_;
  size_t templates_ = 0;
};

}  // namespace

std::vector<parsing::Token> Lex(const parsing::Script& script) { return Lexer(script).Scan(); }

std::string_view HintFor(std::string_view token) {
  for (std::span<const Spelling> list : {std::span<const Spelling>(kKeywords), {kSymbols}}) {
    auto found = std::ranges::find(list, token, &Spelling::text);
    if (found != list.end()) return found->hint;
  }
  return "";
}

}  // namespace mog::cognos
