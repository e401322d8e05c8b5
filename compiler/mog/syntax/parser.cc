#include "compiler/mog/syntax/parser.h"

#include <optional>
#include <utility>

#include "compiler/mog/syntax/brackets.h"
#include "compiler/mog/syntax/characters.h"
#include "compiler/mog/syntax/grammar.h"
#include "compiler/source/fence.h"

namespace mog::syntax {
namespace {

// Takes a file from its decoded text to the tokens that the grammar reads.
class Reader {
 public:
  Reader(std::string_view text, source::FileId file, uint32_t max_nesting,
         diagnostics::Diagnostics& diagnostics)
      : text_(text), file_(file), max_nesting_(max_nesting), diagnostics_(diagnostics) {}

  Lexed Read() {
    std::optional<source::Fence> fence = source::FenceAt(text_, 0);
    Lexed lexed;
    if (!fence) {
      lexed = LexRange(0, text_.size());
      fence = FenceAfterProse(lexed.tokens);
    }
    if (fence) {
      ReportText(fence->end, text_.size());
      lexed = LexRange(fence->code_begin, fence->code_end);
    }
    ReportUnclosedStrings(lexed.tokens);
    std::erase_if(lexed.tokens, [&](const Token& token) { return ReportIfFence(token); });
    for (const Trivia& trivia : lexed.trivia) ReportIfMistake(trivia);
    return lexed;
  }

 private:
  Lexed LexRange(uint32_t begin, uint32_t end) const {
    return Lex(text_.substr(0, end), begin, max_nesting_,
               [this](std::span<const Token> tokens) { return IsExpression(tokens); });
  }

  bool IsExpression(std::span<const Token> candidate) const {
    std::vector<Token> tokens(candidate.begin(), candidate.end());
    tokens.push_back({.begin = candidate.back().end, .end = candidate.back().end});
    PairBrackets(tokens);
    Tree scratch;
    return Parser(text_, tokens, max_nesting_, nullptr, scratch).IsExpression();
  }

  bool IsFence(const Token& token) const {
    return token.kind == TokenKind::kStray && text_[token.begin] == '`';
  }

  // Looking among the tokens passes over any fence in a script's own comments and strings.
  std::optional<source::Fence> FenceAfterProse(const std::vector<Token>& tokens) {
    auto marks = std::ranges::find_if(tokens, [&](const Token& token) { return IsFence(token); });
    if (marks == tokens.end() || !marks->starts_line) return std::nullopt;
    std::optional<source::Fence> fence = source::FenceAt(text_, marks->begin);
    if (!fence || fence->language != "mog") return std::nullopt;
    ReportText(0, marks->begin);
    return fence;
  }

  void ReportText(uint32_t begin, uint32_t end) {
    parsing::ReportTextOutsideFence(text_, {file_, begin, end}, diagnostics_);
  }

  void ReportUnclosedStrings(const std::vector<Token>& tokens) {
    for (size_t i = 0; i < tokens.size(); i += tokens[i].reach + 1) {
      const Token& last = tokens[i + tokens[i].reach];
      if (!last.unclosed) continue;
      diagnostics_.Report(Code::kUnclosedString, {file_, tokens[i].begin, last.end},
                          "this string is never closed with `\"`");
    }
  }

  bool ReportIfFence(const Token& token) {
    if (!IsFence(token)) return false;
    Span span{file_, token.begin, token.end};
    bool bare = text_.find_first_not_of("` ", token.begin) >= token.end;
    diagnostics_.Report(Code::kInvalidCharacter, span,
                        "a Markdown fence must be around the whole script, on lines of its own",
                        {{"remove it", {{span, ""}}, bare}});
    return true;
  }

  void ReportIfMistake(const Trivia& trivia) {
    Span span{file_, trivia.begin, trivia.end};
    Span first{file_, trivia.begin, trivia.begin + 1};
    switch (trivia.kind) {
      case TriviaKind::kComment:
        return;
      case TriviaKind::kUnclosedComment:
        return diagnostics_.Report(Code::kUnclosedComment, {file_, span.begin, span.begin + 2},
                                   "this comment is never closed with `*/`");
      case TriviaKind::kHashComment: {
        // In `#ff0000` or `#items` the rest of the line may well be code.
        bool certain = span.end == first.end || !IsAsciiWordPart(text_[first.end]);
        return diagnostics_.Report(Code::kForeignSyntax, first, "comments start with `//`",
                                   {{"write `//`", {{first, "//"}}, certain}});
      }
      case TriviaKind::kLookalike:
        return ReportLookalike(span);
      case TriviaKind::kUnclosedBrace:
        return diagnostics_.Report(
            Code::kInvalidInterpolation, span,
            "this `{` starts an interpolation that is never closed; `{{` is a literal brace",
            {{"write `{{`", {{span, "{{"}}}});
    }
  }

  void ReportLookalike(Span span) {
    char32_t character = source::FirstCodePoint(text_.substr(span.begin)).value;
    std::string twin(*AsciiTwin(character));
    std::string wanted = twin == " " ? "an ordinary space" : fmt::format("`{}`", twin);
    std::string problem = twin.empty() ? "is invisible" : "only looks like " + wanted;
    diagnostics_.Report(
        Code::kInvalidCharacter, span,
        fmt::format("the character U+{:04X} {}", static_cast<uint32_t>(character), problem),
        {{twin.empty() ? "remove it" : "write " + wanted, {{span, twin}}, true}});
  }

  const std::string_view text_;
  const source::FileId file_;
  const uint32_t max_nesting_;
  diagnostics::Diagnostics& diagnostics_;
};

std::unique_ptr<Tree> EmptyTree(source::FileId file, uint32_t code_begin) {
  auto tree = std::make_unique<Tree>();
  tree->file = file;
  tree->header_end = {file, code_begin, code_begin};
  return tree;
}

}  // namespace

std::unique_ptr<Tree> Parse(const source::SourceSet& sources, source::FileId file,
                            uint32_t max_nesting, diagnostics::Diagnostics& diagnostics,
                            Lexed* lexed) {
  const source::SourceFile& source = sources[file];
  if (!source.decode_error().empty()) {
    uint32_t at = source.decode_error_offset();
    diagnostics.Report(Code::kBadEncoding, {file, at, at}, source.decode_error());
    return EmptyTree(file, 0);
  }
  diagnostics::Diagnostics::Mark start = diagnostics.mark();
  auto give_up = [&](uint32_t at) {
    diagnostics.Rewind(start);
    diagnostics.Report(
        Code::kNestingLimit, {file, at, at},
        fmt::format("this nests deeper than the `nesting` limit of {}", max_nesting));
    return EmptyTree(file, 0);
  };

  Lexed read = Reader(source.text(), file, max_nesting, diagnostics).Read();
  if (read.too_deep) return give_up(*read.too_deep);
  bool braces_guessed = BalanceBraces(read.tokens, file, diagnostics);
  PairBrackets(read.tokens);

  std::unique_ptr<Tree> tree = EmptyTree(file, read.begin);
  Parser parser(source.text(), read.tokens, max_nesting, &diagnostics, *tree);
  parser.ParseFile(braces_guessed);
  if (parser.too_deep()) return give_up(*parser.too_deep());
  if (lexed != nullptr) *lexed = std::move(read);
  return tree;
}

}  // namespace mog::syntax
