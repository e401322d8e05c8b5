// A parser's place in the tokens.
//
// After a mistake the cursor is *lost*: it reports nothing more and seems to be at the end, so
// every rule returns at once, with no checks of its own. A loop over statements calls Recover.

#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/parsing/script.h"
#include "compiler/parsing/token.h"
#include "compiler/parsing/tree.h"

namespace mog::parsing {

using diagnostics::Code;

class Cursor {
 protected:
  // Drops the comments. If the scanner found a mistake, it starts lost and stays so.
  Cursor(const Script& script, std::vector<Token> tokens);

  // One level of nesting for as long as it lives, and one more for each Deepen meanwhile.
  class Nested {
   public:
    explicit Nested(Cursor& cursor) : cursor_(cursor), outer_(cursor.depth_) { Deepen(); }
    ~Nested() { cursor_.depth_ = outer_; }
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;

    void Deepen() {
      if (++cursor_.depth_ > cursor_.script_.max_nesting) cursor_.TooDeep();
    }

   private:
    Cursor& cursor_;
    uint32_t outer_;
  };

  const Token& Peek(size_t ahead = 0) const {
    return lost_ ? tokens_.back() : tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  const Token& Previous() const { return tokens_[at_ == 0 ? 0 : at_ - 1]; }
  bool At(TokenClass kind, size_t ahead = 0) const { return Peek(ahead).kind == kind; }
  // A keyword, a symbol or a name.
  bool At(std::string_view text, size_t ahead = 0) const { return Peek(ahead).text == text; }
  bool AtAny(std::initializer_list<std::string_view> texts) const {
    return std::ranges::find(texts, Peek().text) != texts.end();
  }
  bool AtEnd() const { return At(TokenClass::kEnd); }

  const Token& Take() { return AtEnd() ? Peek() : tokens_[at_++]; }
  template <typename Wanted>
  bool Eat(Wanted wanted) {
    if (!At(wanted)) return false;
    Take();
    return true;
  }
  void Expect(std::string_view text);
  // `what` is as in "a parameter's name".
  const Token& ExpectName(std::string_view what);

  // Takes a string, and reports an escape that C does not have.
  const Token& TakeString();

  // From the start of `first` to the end of the last token taken.
  Span From(Span first) const {
    return {first.file, first.begin, std::max(first.end, Previous().span.end)};
  }

  // Reports a mistake after which parsing can simply go on.
  void Report(Code code, Span span, std::string message, std::vector<diagnostics::Fix> fixes = {});
  // These three leave the cursor lost.
  void Fail(Code code, Span span, std::string message);
  void Unexpected(std::string_view wanted);
  void TooDeep();

  // If it is lost in the statement that began at `first`, goes on at the next line that is outside
  // that statement's brackets, or at the brace that closes the block around it.
  void Recover(size_t first);

  // Parses `item, item` up to `closer`, and takes that.
  template <typename ParseItem>
  void ParseItems(std::string_view closer, const ParseItem& parse_item) {
    while (!At(closer) && !AtEnd()) {
      parse_item();
      if (!Eat(",")) break;
    }
    Expect(closer);
  }

  const Script& script_;
  std::vector<Token> tokens_;
  size_t at_ = 0;
  bool lost_ = false;
  // Whether it is lost for good.
  bool abandoned_ = false;

 private:
  uint32_t depth_ = 0;
};

// A cursor that builds a tree, and bounds its height so that whatever walks it may recurse.
template <typename Kind>
class TreeBuilder : protected Cursor {
 protected:
  using Code = diagnostics::Code;
  using Nodes = std::vector<const Node<Kind>*>;
  using Span = source::Span;
  using Token = parsing::Token;
  using TokenClass = parsing::TokenClass;

  using Cursor::Cursor;

  // The node runs from the start of `first` to the end of the last token taken.
  Node<Kind>* Make(Kind kind, Span first, std::string_view text = {},
                   std::vector<const Node<Kind>*> children = {}) {
    uint32_t height = 1;
    for (const Node<Kind>* child : children) {
      if (child != nullptr) height = std::max(height, child->height + 1);
    }
    if (height / kNodesPerLevel > script_.max_nesting) TooDeep();
    return &tree_.nodes.emplace_back(
        Node<Kind>{kind, false, height, From(first), text, std::move(children)});
  }
  Node<Kind>* Leaf(Kind kind, const Token& token) {
    Node<Kind>* leaf = Make(kind, token.span, token.text);
    leaf->span = token.span;
    return leaf;
  }

  // Parses `a + b - c` as (chain a (+ b) (- c)), which stays flat however long it is. The language
  // has the kinds kChain and kOperator.
  template <typename ParseOperand>
  Node<Kind>* ParseChain(std::initializer_list<std::string_view> operators,
                         const ParseOperand& parse_operand) {
    Node<Kind>* first = parse_operand();
    if (!AtAny(operators)) return first;
    std::vector<const Node<Kind>*> parts = {first};
    while (AtAny(operators)) {
      const Token& op = Take();
      parts.push_back(Make(Kind::kOperator, op.span, op.text, {parse_operand()}));
    }
    return Make(Kind::kChain, first->span, {}, std::move(parts));
  }

  // Parses statements until `is_done()` or the end, recovering from a mistake in each.
  template <typename IsDone, typename ParseStatement>
  std::vector<const Node<Kind>*> ParseStatements(const IsDone& is_done,
                                                 const ParseStatement& parse_statement) {
    std::vector<const Node<Kind>*> statements;
    while (!AtEnd() && !is_done()) {
      size_t first = at_;
      Node<Kind>* statement = parse_statement();
      statement->is_statement = true;
      statements.push_back(statement);
      Recover(first);
    }
    return statements;
  }

  // Parses `{ statements }` as a kBlock.
  template <typename ParseStatement>
  Node<Kind>* ParseBraces(const ParseStatement& parse_statement) {
    Span start = Peek().span;
    Nested nested(*this);
    Expect("{");
    Nodes statements = ParseStatements([&] { return At("}"); }, parse_statement);
    if (AtEnd()) Fail(Code::kUnbalancedBracket, start, "this `{` is never closed");
    Take();
    return Make(Kind::kBlock, start, {}, std::move(statements));
  }

  Tree<Kind> Finish(const Node<Kind>* root) {
    if (!script_.diagnostics.has_errors()) tree_.root = root;
    return std::move(tree_);
  }

 private:
  // More than the levels of precedence that one pair of brackets can hold.
  static constexpr uint32_t kNodesPerLevel = 16;

  Tree<Kind> tree_;
};

}  // namespace mog::parsing
