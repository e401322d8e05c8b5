// Every diagnostic. Clients match on the codes, so a released one keeps its meaning for good.

#pragma once

#include <cstdint>

namespace mog::diagnostics {

enum class Severity : uint8_t { kError, kWarning };

// clang-format off

// X(name, code, severity)
#define MOG_SYNTAX_DIAGNOSTICS(X)                                \
  X(BadEncoding, "bad-encoding", kError)                         \
  X(NestingLimit, "nesting-limit", kError)                       \
  X(TextOutsideFence, "text-outside-fence", kWarning)            \
  X(InvalidCharacter, "invalid-character", kError)               \
  X(ForeignQuotes, "foreign-quotes", kError)                     \
  X(UnclosedString, "unclosed-string", kError)                   \
  X(UnclosedComment, "unclosed-comment", kError)                 \
  X(InvalidEscape, "invalid-escape", kError)                     \
  X(InvalidInterpolation, "invalid-interpolation", kError)       \
  X(InvalidNumber, "invalid-number", kError)                     \
  X(UnbalancedBracket, "unbalanced-bracket", kError)             \
  X(BadIndentation, "bad-indentation", kError)                   \
  X(UnexpectedToken, "unexpected-token", kError)                 \
  X(MissingSemicolon, "missing-semicolon", kError)               \
  X(MissingComma, "missing-comma", kError)                       \
  X(MissingBraces, "missing-braces", kError)                     \
  X(MissingType, "missing-type", kError)                         \
  X(MissingValue, "missing-value", kError)                       \
  X(ReservedWord, "reserved-word", kError)                       \
  X(MisplacedDeclaration, "misplaced-declaration", kError)       \
  X(MixedOperators, "mixed-operators", kError)                   \
  X(ChainedOperator, "chained-operator", kError)                 \
  X(ForeignDeclaration, "foreign-declaration", kError)           \
  X(ForeignOperator, "foreign-operator", kError)                 \
  X(ForeignSyntax, "foreign-syntax", kError)                     \
  X(UnsupportedFeature, "unsupported-feature", kError)

#define MOG_CHECK_DIAGNOSTICS(X)                                 \
  X(UnknownName, "unknown-name", kError)                         \
  X(UndefinedName, "undefined-name", kWarning)                   \
  X(UnknownType, "unknown-type", kError)                         \
  X(UnknownMember, "unknown-member", kError)                     \
  X(ForeignName, "foreign-name", kError)                         \
  X(DuplicateName, "duplicate-name", kError)                     \
  X(NotAValue, "not-a-value", kError)                            \
  X(UsedBeforeSet, "used-before-set", kError)                    \
  X(TypeMismatch, "type-mismatch", kError)                       \
  X(InvalidType, "invalid-type", kError)                         \
  X(CannotInfer, "cannot-infer", kError)                         \
  X(LiteralRange, "literal-range", kError)                       \
  X(InvalidOperands, "invalid-operands", kError)                 \
  X(TightNot, "tight-not", kWarning)                             \
  X(InvalidCast, "invalid-cast", kError)                         \
  X(InvalidFormat, "invalid-format", kError)                     \
  X(NotCallable, "not-callable", kError)                         \
  X(NotIndexable, "not-indexable", kError)                       \
  X(NotIterable, "not-iterable", kError)                         \
  X(NotAssignable, "not-assignable", kError)                     \
  X(WrongArguments, "wrong-arguments", kError)                   \
  X(MissingField, "missing-field", kError)                       \
  X(MissingReturn, "missing-return", kError)                     \
  X(MissingElse, "missing-else", kError)                         \
  X(MissingCase, "missing-case", kError)                         \
  X(UnhandledCase, "unhandled-case", kWarning)                   \
  X(InvalidPattern, "invalid-pattern", kError)                   \
  X(CannotPropagate, "cannot-propagate", kError)                 \
  X(StrayJump, "stray-jump", kError)                             \
  X(InvalidMain, "invalid-main", kError)                         \
  X(InvalidScope, "invalid-scope", kError)                       \
  X(ShadowedInLoop, "shadowed-in-loop", kWarning)                \
  X(UnusedResult, "unused-result", kWarning)                     \
  X(UnreachableArm, "unreachable-arm", kWarning)                 \
  X(NegativeIndex, "negative-index", kWarning)                   \
  X(LiteralBraces, "literal-braces", kWarning)                   \
  X(UndeclaredCapability, "undeclared-capability", kError)       \
  X(UnknownCapability, "unknown-capability", kError)             \
  X(UnknownPackage, "unknown-package", kError)                   \
  X(PackageMismatch, "package-mismatch", kError)                 \
  X(ImportCycle, "import-cycle", kError)                         \
  X(PrivateName, "private-name", kError)                         \
  X(InvalidOption, "invalid-option", kError)                     \
  X(TooMany, "too-many", kError)

#define MOG_DIAGNOSTICS(X)  \
  MOG_SYNTAX_DIAGNOSTICS(X) \
  MOG_CHECK_DIAGNOSTICS(X)

// clang-format on

enum class Code : uint16_t {
#define MOG_ENUMERATE(name, code, severity) k##name,
  MOG_DIAGNOSTICS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
};

const char* NameOf(Code code);
Severity SeverityOf(Code code);

}  // namespace mog::diagnostics
