// The syntax tree. Nodes are immutable, live in a Tree's arena and point into the source text.
//
// No path from the root is much longer than the nesting limit, so a walk may recurse: operator
// chains and `else if` are lists, and postfix chains count as nesting. Where the parser knows what
// a mistake meant (`x += 1`, `a + b * c`, `let x = 1`), it reports it and builds the tree of the
// meaning. Where it does not, it leaves an Invalid node, about which nothing more is said.

#pragma once

#include <cstdint>
#include <memory_resource>
#include <span>
#include <string_view>

#include "compiler/source/span.h"

namespace mog::syntax {

using source::Span;

template <typename T>
using List = std::span<const T>;

// Empty if it is absent.
struct Name {
  std::string_view text;
  Span span;
};

struct Expr;
struct Block;
struct Statement;

// Types

enum class TypeForm : uint8_t {
  kInvalid,
  kNamed,     // name, package.name, or name<arguments>: Result<T>, Future<T>, tensor<f32>
  kUnit,      // ()
  kArray,     // [T] or T[]
  kMap,       // {K: V} or map[K]V
  kOptional,  // ?T
  kFunction,  // fn(arguments) -> result; `result` may be null
  kSoa,       // soa T or soa T[n]
};

struct TypeExpr {
  TypeForm form;
  Span span;
  Name package;
  Name name;
  List<const TypeExpr*> arguments;
  const TypeExpr* result = nullptr;
};

// Patterns

enum class PatternForm : uint8_t {
  kInvalid,
  kAny,      // _, or a name, which binds the value
  kLiteral,  // a bool, a string, or a number with an optional minus sign
  kOk,       // `inner` may be null in this and the next two: `is ok`, `ok()`, `ok(())`
  kErr,
  kSome,
  kNone,
  kEither,  // a | b | c
};

struct Pattern {
  PatternForm form;
  Span span;
  Name name;
  const Expr* literal = nullptr;
  const Pattern* inner = nullptr;
  List<const Pattern*> alternatives;
};

// Expressions

// clang-format off
#define MOG_EXPRESSIONS(X)                                                                         \
  X(Invalid) X(Integer) X(Float) X(Bool) X(Unit) X(String) X(Identifier) X(Paren) X(ArrayLiteral)  \
  X(Repeat) X(MapLiteral) X(StructLiteral) X(Soa) X(TypeName) X(Unary) X(Chain) X(Cast) X(Range)   \
  X(Is) X(Member) X(Index) X(Slice) X(Call) X(Propagate) X(Await) X(Spawn) X(Closure) X(Block)     \
  X(If) X(Match) X(Try) X(With) X(Return) X(Break) X(Continue)

#define MOG_STATEMENTS(X) \
  X(Evaluate) X(Bind) X(Assign) X(While) X(For) X(NestedFunction)
// clang-format on

#define MOG_ENUMERATE(name) k##name,
enum class ExprKind : uint8_t { MOG_EXPRESSIONS(MOG_ENUMERATE) };
enum class StatementKind : uint8_t { MOG_STATEMENTS(MOG_ENUMERATE) };
#undef MOG_ENUMERATE

struct Expr {
  ExprKind kind;
  Span span;
};

struct Statement {
  StatementKind kind;
  Span span;
};

template <ExprKind K>
struct ExprOf : Expr {
  static constexpr ExprKind kKind = K;
};

template <StatementKind K>
struct StatementOf : Statement {
  static constexpr StatementKind kKind = K;
};

// The node as a T, or null if it is something else.
template <typename T, typename Node>
const T* As(const Node* node) {
  return node != nullptr && node->kind == T::kKind ? static_cast<const T*>(node) : nullptr;
}

struct Invalid : ExprOf<ExprKind::kInvalid> {};

struct Integer : ExprOf<ExprKind::kInteger> {
  uint64_t value;
};

struct Float : ExprOf<ExprKind::kFloat> {
  double value;
};

struct Bool : ExprOf<ExprKind::kBool> {
  bool value;
};

struct Unit : ExprOf<ExprKind::kUnit> {};

// Text with its escapes decoded, and then an interpolated value unless `value` is null.
struct StringPart {
  std::string_view text;
  const Expr* value = nullptr;
  // What follows the colon in `{x:.2f}`, unparsed.
  Name format;
  // The opening brace.
  Span brace;
};

struct String : ExprOf<ExprKind::kString> {
  List<StringPart> parts;
  // f"..."
  bool prefixed;
};

// Also `none`, `some`, `ok`, `err`, `_` and the like: the checker knows what they name.
struct Identifier : ExprOf<ExprKind::kIdentifier> {
  std::string_view name;
};

struct Paren : ExprOf<ExprKind::kParen> {
  const Expr* inner;
};

struct ArrayLiteral : ExprOf<ExprKind::kArrayLiteral> {
  List<const Expr*> items;
};

// [item; count]
struct Repeat : ExprOf<ExprKind::kRepeat> {
  const Expr* item;
  const Expr* count;
};

struct MapEntry {
  const Expr* key;
  const Expr* value;
};

struct MapLiteral : ExprOf<ExprKind::kMapLiteral> {
  List<MapEntry> entries;
};

// An argument, which may have no name, or a struct's field. `Point { x }` means `Point { x: x }`.
struct Argument {
  Name name;
  const Expr* value;
};

struct StructLiteral : ExprOf<ExprKind::kStructLiteral> {
  const TypeExpr* type;
  List<Argument> fields;
};

// soa element[count]
struct Soa : ExprOf<ExprKind::kSoa> {
  const TypeExpr* element;
  const Expr* count;
};

// `tensor<f32>`, about to be called or to have a member taken. Bare `tensor` is an Identifier.
struct TypeName : ExprOf<ExprKind::kTypeName> {
  const TypeExpr* type;
};

enum class UnaryOperator : uint8_t { kNegate, kNot, kComplement };

struct Unary : ExprOf<ExprKind::kUnary> {
  UnaryOperator op;
  const Expr* operand;
};

enum class BinaryOperator : uint8_t {
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kRemainder,
  kPower,
  kBitAnd,
  kBitOr,
  kBitXor,
  kShiftLeft,
  kShiftRight,
  kEqual,
  kNotEqual,
  kLess,
  kLessEqual,
  kGreater,
  kGreaterEqual,
  kAnd,
  kOr,
};

std::string_view Spelling(BinaryOperator op);

// Two or more operands, joined from the left by one operator.
struct Chain : ExprOf<ExprKind::kChain> {
  BinaryOperator op;
  List<const Expr*> operands;
};

struct Cast : ExprOf<ExprKind::kCast> {
  const Expr* operand;
  const TypeExpr* type;
};

// `start..end`; or, if inclusive, `start to end` in `for i := start to end`.
struct Range : ExprOf<ExprKind::kRange> {
  const Expr* start;
  const Expr* end;
  bool inclusive;
};

struct Is : ExprOf<ExprKind::kIs> {
  const Expr* operand;
  const Pattern* pattern;
};

struct Member : ExprOf<ExprKind::kMember> {
  const Expr* object;
  Name name;
};

struct Index : ExprOf<ExprKind::kIndex> {
  const Expr* object;
  List<const Expr*> indices;
};

// Either bound may be null.
struct Slice : ExprOf<ExprKind::kSlice> {
  const Expr* object;
  const Expr* start;
  const Expr* end;
};

struct Call : ExprOf<ExprKind::kCall> {
  const Expr* callee;
  List<Argument> arguments;
};

// operand?  `await f()?` is a Propagate of an Await, and `await f()?.body` a Member of that.
struct Propagate : ExprOf<ExprKind::kPropagate> {
  const Expr* operand;
};

struct Await : ExprOf<ExprKind::kAwait> {
  const Expr* operand;
};

struct Spawn : ExprOf<ExprKind::kSpawn> {
  const Expr* operand;
};

// A parameter or a struct's field. Only a closure's parameter may have no type.
struct Parameter {
  Name name;
  const TypeExpr* type = nullptr;
  const Expr* default_value = nullptr;
};

struct Function {
  Span span;
  // Empty for a closure.
  Name name;
  List<Parameter> parameters;
  const TypeExpr* result = nullptr;
  const Block* body = nullptr;
  bool is_async = false;
  bool is_public = false;
  // Whether the parser had to skip part of the parameter list, so that calls cannot be judged.
  bool damaged = false;
};

struct Closure : ExprOf<ExprKind::kClosure> {
  const Function* function;
};

// `value` is the last expression if no `;` follows it, an `if`, `match`, `try`, `with` or block
// too; otherwise null.
struct Block : ExprOf<ExprKind::kBlock> {
  List<const Statement*> statements;
  const Expr* value;
};

struct Branch {
  const Expr* condition;
  const Block* body;
};

struct If : ExprOf<ExprKind::kIf> {
  List<Branch> branches;
  // May be null.
  const Block* otherwise;
};

// `pattern if guard => body`. `guard` may be null. An assignment as a body is wrapped in a Block.
struct Arm {
  const Pattern* pattern;
  const Expr* guard;
  const Expr* body;
};

struct Match : ExprOf<ExprKind::kMatch> {
  const Expr* subject;
  List<Arm> arms;
};

struct Try : ExprOf<ExprKind::kTry> {
  const Block* body;
  Name error;
  const Block* handler;
};

struct With : ExprOf<ExprKind::kWith> {
  const Expr* scope;
  const Block* body;
};

struct Return : ExprOf<ExprKind::kReturn> {
  // May be null.
  const Expr* value;
};

struct Break : ExprOf<ExprKind::kBreak> {};
struct Continue : ExprOf<ExprKind::kContinue> {};

// Statements

// A statement that could not be parsed is an Evaluate of an Invalid.
struct Evaluate : StatementOf<StatementKind::kEvaluate> {
  const Expr* value;
};

// `name := value`, `name: type = value` or `name: type := value`.
struct Bind : StatementOf<StatementKind::kBind> {
  Name name;
  // May be null.
  const TypeExpr* type;
  const Expr* value;
  // The `:=` or `=`.
  Span sign;
};

struct Assign : StatementOf<StatementKind::kAssign> {
  const Expr* target;
  const Expr* value;
  Span sign;
};

// Also `for condition { }`.
struct While : StatementOf<StatementKind::kWhile> {
  const Expr* condition;
  const Block* body;
};

// `for first in subject` or `for first, second in subject`.
struct For : StatementOf<StatementKind::kFor> {
  Name first;
  Name second;
  const Expr* subject;
  const Block* body;
};

struct NestedFunction : StatementOf<StatementKind::kNestedFunction> {
  const Function* function;
};

// Files

struct Struct {
  Name name;
  List<Parameter> fields;
  bool is_public = false;
  // Whether the parser had to skip a field, so that an unknown one cannot be judged.
  bool damaged = false;
};

struct Alias {
  Name name;
  const TypeExpr* type;
  bool is_public = false;
};

// One name of a `requires` or `optional` line.
struct Requirement {
  Name name;
  bool optional;
};

struct Tree {
  source::FileId file = 0;
  Name package;
  // Each path without its quotes.
  List<Name> imports;
  List<Requirement> requirements;
  // Where a new `requires` line belongs: a line start inside any fence, after package and imports.
  Span header_end;
  List<Struct> structs;
  List<Alias> aliases;
  List<const Function*> functions;
  List<const Statement*> statements;

  std::pmr::monotonic_buffer_resource arena;
};

}  // namespace mog::syntax
