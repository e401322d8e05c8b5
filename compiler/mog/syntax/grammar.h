// The recursive-descent parser. Each group of members is defined in the file that its heading
// names.

#pragma once

#include <bitset>
#include <memory>
#include <memory_resource>
#include <optional>
#include <utility>

#include "compiler/mog/syntax/cursor.h"

namespace mog::syntax {

// Grows a List in a tree's arena.
template <typename T>
class ListBuilder {
 public:
  explicit ListBuilder(Tree& tree) : allocator_(&tree.arena) {}

  void Add(const T& item) {
    if (size_ == capacity_) {
      capacity_ = std::max<size_t>(2, capacity_ * 2);
      T* grown = allocator_.allocate(capacity_);
      std::uninitialized_copy_n(items_, size_, grown);
      items_ = grown;
    }
    std::construct_at(items_ + size_++, item);
  }

  List<T> list() const { return {items_, size_}; }

 private:
  std::pmr::polymorphic_allocator<T> allocator_;
  T* items_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

class Parser : public Cursor {
 public:
  Parser(std::string_view text, std::span<Token> tokens, uint32_t max_nesting,
         diagnostics::Diagnostics* diagnostics, Tree& tree)
      : Cursor(text, tokens, tree.file, max_nesting, diagnostics), tree_(tree) {}

  // Fills the tree. `braces_guessed` says that BalanceBraces changed the tokens.
  void ParseFile(bool braces_guessed);
  bool IsExpression();

 private:
  using Statements = ListBuilder<const Statement*>;

  // Sets a member for as long as it lives.
  class Setting {
   public:
    Setting(bool& member, bool value) : member_(member), before_(std::exchange(member, value)) {}
    ~Setting() { member_ = before_; }
    Setting(const Setting&) = delete;
    Setting& operator=(const Setting&) = delete;

   private:
    bool& member_;
    bool before_;
  };

  template <typename T>
  const T* Store(const T& value) {
    return std::pmr::polymorphic_allocator<>(&tree_.arena).new_object<T>(value);
  }
  template <typename T, typename... Fields>
  const T* Make(Span span, Fields... fields) {
    return Store(T{{{T::kKind, span}}, fields...});
  }
  template <typename T>
  List<T> ListOf(std::initializer_list<T> items) {
    ListBuilder<T> builder(tree_);
    for (const T& item : items) builder.Add(item);
    return builder.list();
  }
  const Expr* MakeInvalid(uint32_t begin) { return Make<Invalid>(From(begin)); }

  // declarations.cc
  bool ParseDeclaration();
  bool ParseHeaderLine();
  void ParseImports();
  void ParseImportPath();
  void ParseRequirements();
  void ParseStruct(bool is_public);
  void ParseFields(Name name, bool is_public);
  void ParseAlias(bool is_public);
  Name ParseName(std::string_view wanted);

  // functions.cc
  bool AtFunction() const;
  const Function* ParseFunction(bool is_public, bool named);
  void SkipTypeParameters();
  Parameter ParseParameter(bool needs_type);
  const TypeExpr* ParseResultType();
  bool AtForeignClosure() const;
  const Expr* ParseForeignClosure();
  const Block* ParseClosureBody(std::vector<Edit>& edits);

  // types.cc
  const TypeExpr* ParseType();
  const TypeExpr* ParseCastType();
  const TypeExpr* ParseTypeHead(bool in_cast);
  const TypeExpr* ParseTypeSuffixes(const TypeExpr* type, bool in_cast);
  const TypeExpr* ParseNamedType(bool in_cast);
  const TypeExpr* ParseArrayType(bool in_cast);
  const TypeExpr* ParseMapType(bool in_cast);
  const TypeExpr* ParseFunctionType(bool in_cast);
  const TypeExpr* ParseParenType();
  const TypeExpr* ParseSoaElement();
  const TypeExpr* MakeType(TypeForm form, uint32_t begin,
                           std::initializer_list<const TypeExpr*> arguments = {});
  void CloseTypeArguments();

  // patterns.cc
  const Pattern* ParsePattern();
  const Pattern* ParseSinglePattern();
  const Pattern* ParseWordPattern();

  // statements.cc
  const Block* ParseBlock();
  const Block* ParseBody();
  // Adds a statement, or gives the expression that is the block's value.
  const Expr* ParseStatement(Statements& statements);
  const Expr* ParseStatementProper(Statements& statements);
  const Expr* ParseExpressionStatement(Statements& statements);
  const Statement* ParseBinding();
  const Statement* ParseAssignment(const Expr* target);
  const Statement* ParseUpdate(const Expr* target);
  const Statement* MakeUpdate(const Expr* target, BinaryOperator op, const Expr* amount, Span sign,
                              std::vector<Edit> edits);
  bool AtAssignment() const;
  bool AtIncrement() const;
  bool AtBlockLike() const;
  const Expr* ParseStatementExpression();
  void EndStatement();

  // control.cc
  const Expr* ParseHead();
  const Expr* ParseCondition();
  const Expr* ParseLetCondition();
  const Expr* ParseIf();
  const Expr* ParseMatch();
  Arm ParseArm();
  const Expr* ParseTry();
  const Expr* ParseWith();
  const Expr* ParseJump();

  // loops.cc
  const Statement* ParseWhile();
  const Statement* ParseFor();
  const Statement* ParseForIn(uint32_t begin);
  const Statement* ParseForTo(uint32_t begin);
  const Statement* ParseCStyleFor(uint32_t begin, size_t brace);
  std::vector<Fix> CountingLoopFix(size_t brace);
  bool MayChange(size_t name, size_t brace) const;

  // foreign.cc
  bool ParseForeignStatement(Statements& statements);
  bool ParseForeignBinding(Statements& statements);
  bool ParseTupleBinding(Statements& statements);
  bool SkipUnsupportedStatement();
  const Expr* ParseTernary(const Expr* condition);
  const Expr* ParseNot();
  const Expr* ParseMacroCall();
  bool AtTernary() const;
  bool AtNot();

  // operators.cc
  const Expr* ParseExpression();
  const Expr* ParseEnclosed();
  const Expr* ParseChain(bool stop_at_logic = false);
  std::optional<BinaryOperator> PeekBinary() const;
  const Expr* Regroup(List<const Expr*> operands, List<size_t> signs);
  const Expr* ParseOperand();
  const Expr* ParseMembership(const Expr* item, size_t first);
  const Expr* ParseIs(const Expr* operand);
  const Expr* ParseUnary();

  // suffixes.cc
  const Expr* ParseSuffixes(const Expr* operand, bool stop_at_question);
  const Expr* ParseMember(const Expr* object);
  const Expr* ParseIndex(const Expr* object);
  const Expr* ParseCall(const Expr* callee);
  Argument ParseArgument(bool is_field);
  bool AtStructLiteral(const Expr* name) const;
  const Expr* ParseStructLiteral(const Expr* name);

  // primaries.cc
  const Expr* ParsePrimary();
  const Expr* ParseWord();
  const Expr* ParseParen();
  const Expr* ParseArray();
  const Expr* ParseMap();
  bool AtMap(bool empty_is_map) const;

  // numbers.cc
  const Expr* ParseNumber();

  // strings.cc
  const Expr* ParseString();
  std::string_view DecodePiece(const Token& piece, std::vector<Edit>& requoting);
  size_t DecodeEscape(Span rest, std::string& decoded);
  size_t DecodeBytes(Span rest, std::string& decoded);
  size_t DecodeCodePoint(Span rest, std::string& decoded);

  Tree& tree_;
  ListBuilder<Name> imports_{tree_};
  ListBuilder<Requirement> requirements_{tree_};
  ListBuilder<Struct> structs_{tree_};
  ListBuilder<Alias> aliases_{tree_};
  ListBuilder<const Function*> functions_{tree_};

  // Within the head of an `if`, a loop, a `match` or an arm, where `{` or `=>` ends the expression.
  bool in_head_ = false;
  // An expression that began a statement and turned out to be the first operand of a longer one.
  const Expr* pending_ = nullptr;
  // The token after the last block, where a `;` is optional.
  size_t after_block_ = 0;
  // Keywords that were reported as names, and may now be used as such in silence.
  std::bitset<256> misused_keywords_;
  // Those of the generic functions and structs that were reported, likewise.
  std::vector<std::string_view> type_parameters_;
  std::optional<bool> declares_not_;
};

std::optional<BinaryOperator> BinaryOperatorSpelled(std::string_view spelling);

}  // namespace mog::syntax
