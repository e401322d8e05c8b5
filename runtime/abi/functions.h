// Every function that generated code can call. The runtime's table and declarations, and the back
// end's signatures, all derive from these lists.
//
// A function that cannot do its job traps or ends the run at a limit, unless it gives a Result.
// Truth is a Word, 0 or 1. `Words` comes last and points to the caller's stack, so it is valid only
// until the function returns or its task is suspended. A result said to be optional has the form
// that values.h describes. Ranges are half-open and clamped, so INT64_MAX means "to the end" and a
// negative bound means 0.

#pragma once

#include <cstdint>

#include "runtime/abi/dynamic.h"
#include "runtime/abi/image.h"
#include "runtime/abi/values.h"

namespace mog::abi {

using Str = const String*;
using Dyn = const Dynamic*;
using Words = const Word*;

enum class Fault : uint64_t {
  kOverflow,
  kZeroDivisor,
  kNegativeExponent,
  kAbsent,      // An optional was none.
  kEmptyArray,  // A pop from an empty array.
};

// What the optimiser may assume of a call.
enum class Effect {
  kAny,
  kReads,  // Returns without writing, allocating or trapping.
  kPure,   // Depends on its arguments alone.
  kEnds,   // Never returns.
};

// clang-format off

// X(result, name, parameters, effect)
#define MOG_CORE_FUNCTIONS(X)                                                                      \
  /* Zeroed memory. The collector never looks inside a leaf. */                                    \
  X(void*, Allocate, (int64_t size), kAny)                                                         \
  X(void*, AllocateLeaf, (int64_t size), kAny)                                                     \
  X(void, Trap, (Fault fault), kEnds)                                                              \
  X(void, TrapIndex, (int64_t index, int64_t size), kEnds)                                         \
  /* A tensor was indexed with `count` indices. */                                                 \
  X(void, TrapRank, (int64_t count, int64_t rank), kEnds)                                          \
  /* Traps with this message. */                                                                   \
  X(void, Panic, (Str message), kEnds)                                                             \
  /* Ends the run as if the entry had returned this error. */                                      \
  X(void, Fail, (Str message), kEnds)                                                              \
  /* Calls `body` and records how it went. A trap inside it ends only the call. */                 \
  X(void, RunTest, (Str name, const Closure* body), kAny)                                          \
  /* Ends the run with an error if a test has failed. */                                           \
  X(void, EndTests, (), kAny)                                                                      \
  /* The value, or a trap with the error as its message. */                                        \
  X(Word, ResultUnwrap, (const Result* result), kAny)                                              \
  /* By content; maps in any order. A cycle traps. Functions and futures go by identity. */        \
  X(Word, Equal, (TypeId type, Word a, Word b), kAny)                                              \
  /* Fill in a template. Rendering onto a leading string costs no more than StringConcat. */       \
  X(Str, Render, (int64_t template_index, Words values), kAny)                                     \
  X(void, Print, (int64_t template_index, Words values), kAny)

#define MOG_NUMBER_FUNCTIONS(X)                                                                    \
  /* `kind` is kF16 or kBf16. Rounds to nearest, ties to even. */                                  \
  X(double, HalfToDouble, (Kind kind, Word bits), kPure)                                           \
  X(Word, HalfFromDouble, (Kind kind, double value), kPure)                                        \
  /* Traps on signed overflow or a negative exponent. Unsigned kinds wrap. */                      \
  X(Word, IntegerPower, (Kind kind, Word base, Word exponent), kAny)                               \
  /* As in <cmath>, under names that LLVM cannot fold, so that both tiers give the same bits. */   \
  X(double, MathPow, (double x, double y), kPure)                                                  \
  X(double, MathMod, (double x, double y), kPure)                                                  \
  X(double, MathAtan2, (double y, double x), kPure)                                                \
  X(double, MathSin, (double x), kPure)                                                            \
  X(double, MathCos, (double x), kPure)                                                            \
  X(double, MathTan, (double x), kPure)                                                            \
  X(double, MathAsin, (double x), kPure)                                                           \
  X(double, MathAcos, (double x), kPure)                                                           \
  X(double, MathAtan, (double x), kPure)                                                           \
  X(double, MathTanh, (double x), kPure)                                                           \
  X(double, MathExp, (double x), kPure)                                                            \
  X(double, MathLog, (double x), kPure)                                                            \
  X(double, MathLog2, (double x), kPure)                                                           \
  X(double, MathLog10, (double x), kPure)                                                          \
  /* Decimal, with an optional sign; white space around it is allowed. */                          \
  X(const Result*, ParseInt, (Str text), kAny)                                                     \
  X(const Result*, ParseFloat, (Str text), kAny)                                                   \
  X(Str, FormatFixed, (double value, int64_t decimals), kAny)                                      \
  /* In [0, 1) and in [low, high). An empty range traps. */                                        \
  X(double, Random, (), kAny)                                                                      \
  X(int64_t, RandomInt, (int64_t low, int64_t high), kAny)                                         \
  X(void, RandomSeed, (int64_t seed), kAny)

#define MOG_STRING_FUNCTIONS(X)                                                                    \
  /* Appending to the latest result again and again takes linear time overall. */                  \
  X(Str, StringConcat, (Str a, Str b), kAny)                                                       \
  X(Word, StringEqual, (Str a, Str b), kReads)                                                     \
  /* Negative, zero or positive, by bytes. */                                                      \
  X(int64_t, StringCompare, (Str a, Str b), kReads)                                                \
  /* A bound inside a character moves back to its start. */                                        \
  X(Str, StringSlice, (Str text, int64_t start, int64_t end), kAny)                                \
  /* The slice [index, index + 1). Traps out of range. */                                          \
  X(Str, StringAt, (Str text, int64_t index), kAny)                                                \
  /* The code point of StringAt's result for a valid index, or -1 if that is empty. */             \
  X(int64_t, StringCodeAt, (Str text, int64_t index), kReads)                                      \
  /* The whole character that starts at this valid offset. */                                      \
  X(Str, StringCharacter, (Str text, int64_t offset), kAny)                                        \
  /* These two count in code points. */                                                            \
  X(int64_t, StringLength, (Str text), kAny)                                                       \
  X(Str, StringPart, (Str text, int64_t start, int64_t end), kAny)                                 \
  X(Str, StringUpper, (Str text), kAny)                                                            \
  X(Str, StringLower, (Str text), kAny)                                                            \
  X(Str, StringTrim, (Str text), kAny)                                                             \
  X(Word, StringContains, (Str text, Str part), kReads)                                            \
  X(Word, StringStartsWith, (Str text, Str part), kReads)                                          \
  X(Word, StringEndsWith, (Str text, Str part), kReads)                                            \
  X(int64_t, StringIndexOf, (Str text, Str part), kReads)                                          \
  X(Str, StringReplace, (Str text, Str from, Str to), kAny)                                        \
  /* A negative count traps. */                                                                    \
  X(Str, StringRepeat, (Str text, int64_t count), kAny)                                            \
  /* `width` counts code points. `fill` is repeated and cut to fit. */                             \
  X(Str, StringPadLeft, (Str text, int64_t width, Str fill), kAny)                                 \
  X(Str, StringPadRight, (Str text, int64_t width, Str fill), kAny)                                \
  /* An empty separator splits by code point. */                                                   \
  X(Array*, StringSplit, (Str text, Str separator), kAny)                                          \
  /* Splits at LF, CRLF or CR. A final line end adds no empty line. */                             \
  X(Array*, StringLines, (Str text), kAny)                                                         \
  X(Array*, StringChars, (Str text), kAny)                                                         \
  X(Array*, StringBytes, (Str text), kAny)                                                         \
  X(const Result*, StringFromBytes, (const Array* bytes), kAny)                                    \
  /* The first code point, and the reverse. An empty string or an invalid code point traps. */     \
  X(int64_t, StringCodePoint, (Str text), kAny)                                                    \
  X(Str, StringFromCodePoint, (int64_t code_point), kAny)

#define MOG_COLLECTION_FUNCTIONS(X)                                                                \
  X(Array*, ArrayOf, (Kind element, int64_t count, Words items), kAny)                             \
  /* A negative count traps, here and in ArrayWithCapacity. */                                     \
  X(Array*, ArrayFilled, (Kind element, int64_t count, Word item), kAny)                           \
  X(Array*, ArrayWithCapacity, (Kind element, int64_t capacity), kAny)                             \
  X(void, ArrayPush, (Array* array, Word item), kAny)                                              \
  X(void, ArrayPushAll, (Array* array, int64_t count, Words items), kAny)                          \
  X(Word, ArrayPop, (Array* array), kAny)                                                          \
  X(void, ArrayInsert, (Array* array, int64_t index, Word item), kAny)                             \
  X(Word, ArrayRemove, (Array* array, int64_t index), kAny)                                        \
  X(Array*, ArraySlice, (const Array* array, int64_t start, int64_t end), kAny)                    \
  X(Array*, ArrayConcat, (const Array* a, const Array* b), kAny)                                   \
  /* In place. */                                                                                  \
  X(Array*, ArrayReverse, (Array* array), kAny)                                                    \
  X(int64_t, ArrayIndexOf, (TypeId element, const Array* array, Word item), kAny)                  \
  /* Items are written as Print writes them. */                                                    \
  X(Str, ArrayJoin, (TypeId element, const Array* array, Str separator), kAny)                     \
  /* Stable and in place: of numbers (NaN last), bools or strings; or by a comparator that */      \
  /* gives a bool, "comes before", or if `three_way` an int. It may do anything, even wait. */     \
  X(Array*, ArraySort, (Array* array), kAny)                                                       \
  X(Array*, ArraySortBy, (Array* array, const Closure* comparator, Word three_way), kAny)          \
  /* `entries` alternates keys and values. As float keys, 0.0 is -0.0 and NaN is NaN. */           \
  X(Map*, MapOf, (Kind key, Kind value, int64_t count, Words entries), kAny)                       \
  X(int64_t, MapSize, (const Map* map), kReads)                                                    \
  /* The value's place, valid until the map next changes, or null. */                              \
  X(const Word*, MapFind, (const Map* map, Word key), kReads)                                      \
  /* Traps with the missing key. */                                                                \
  X(Word, MapGet, (const Map* map, Word key), kAny)                                                \
  X(void, MapSet, (Map* map, Word key, Word value), kAny)                                          \
  /* Whether the key was there. */                                                                 \
  X(Word, MapDelete, (Map* map, Word key), kAny)                                                   \
  X(Array*, MapKeys, (const Map* map), kAny)                                                       \
  X(Array*, MapValues, (const Map* map), kAny)                                                     \
  /* The first entry at or after `cursor` as three Words, or null: its key, its value, and the */  \
  /* cursor that follows it. Start at 0. However the map changes, no entry is met twice, and */    \
  /* none that stays is skipped. */                                                                \
  X(const Word*, MapNext, (const Map* map, int64_t cursor), kReads)                                \
  /* Each field starts as 0, false, "", empty, none, null, or a record of those. */                \
  X(Columns*, ColumnsNew, (TypeId record, int64_t size), kAny)

#define MOG_TENSOR_FUNCTIONS(X)                                                                    \
  /* A shape is an array of kI64. */                                                               \
  X(Tensor*, TensorFilled, (Kind element, const Array* shape, double value), kAny)                 \
  X(Tensor*, TensorRandomNormal, (Kind element, const Array* shape), kAny)                         \
  /* `data` holds numbers, converted as by a cast, or is `depth` levels of equally long arrays */  \
  /* around them. If `shape` is null, it comes from the nesting. */                                \
  X(Tensor*, TensorFromData, (Kind element, const Array* shape, const Array* data, int64_t depth), \
    kAny)                                                                                          \
  X(Array*, TensorShape, (const Tensor* tensor), kAny)                                             \
  /* A view. One extent may be -1, to be inferred. */                                              \
  X(Tensor*, TensorReshape, (const Tensor* tensor, const Array* shape), kAny)                      \
  /* A copy with the axes reversed. */                                                             \
  X(Tensor*, TensorTranspose, (const Tensor* tensor), kAny)

#define MOG_DYNAMIC_FUNCTIONS(X)                                                                   \
  /* Deep copies. A mismatch traps with its path. */                                               \
  X(Dyn, ToDynamic, (TypeId type, Word value), kAny)                                               \
  X(Word, FromDynamic, (TypeId type, Dyn value), kAny)                                             \
  /* The path starts with `root`, in place of "$". */                                              \
  X(Word, FromDynamicAt, (TypeId type, Dyn value, Str root), kAny)                                 \
  /* The null value if there is no such member or item. */                                         \
  X(Dyn, DynamicMember, (Dyn value, Str key), kAny)                                                \
  X(Dyn, DynamicItem, (Dyn value, int64_t index), kAny)                                            \
  /* Trap unless the value is an object, or an array with this index. */                           \
  X(void, DynamicSetMember, (Dyn value, Str key, Dyn member), kAny)                                \
  X(void, DynamicSetItem, (Dyn value, int64_t index, Dyn item), kAny)                              \
  X(Word, DynamicIsNull, (Dyn value), kReads)                                                      \
  X(Word, DynamicHas, (Dyn value, Str key), kReads)                                                \
  /* Of an array, object or string; otherwise 0. */                                                \
  X(int64_t, DynamicSize, (Dyn value), kReads)                                                     \
  /* The null value for unsuitable operands, a zero divisor, or an integer beyond i64. */          \
  X(Dyn, DynamicArithmetic, (Operation operation, Dyn a, Dyn b), kAny)                             \
  /* An Order, for two numbers or two strings. Otherwise the null value. */                        \
  X(Dyn, DynamicCompare, (Dyn a, Dyn b), kReads)                                                   \
  /* `layout` is a Layout. A cycle traps. */                                                       \
  X(Str, DynamicText, (Dyn value, Words layout), kAny)                                             \
  /* Optionals. An int is also a float, and a whole float also an int. */                          \
  X(Str, DynamicAsString, (Dyn value), kAny)                                                       \
  X(const Word*, DynamicAsInt, (Dyn value), kAny)                                                  \
  X(const Word*, DynamicAsFloat, (Dyn value), kAny)                                                \
  X(const Word*, DynamicAsBool, (Dyn value), kAny)                                                 \
  X(Array*, DynamicAsArray, (Dyn value), kAny)                                                     \
  X(Map*, DynamicAsMap, (Dyn value), kAny)

#define MOG_TEXT_FUNCTIONS(X)                                                                      \
  X(const Result*, ParseJson, (TypeId type, Str text), kAny)                                       \
  X(Str, ToJson, (TypeId type, Word value), kAny)                                                  \
  /* `row` is an array of strings, or a record whose fields are found by the header. */            \
  X(const Result*, ParseCsv, (TypeId row, Str text), kAny)                                         \
  /* A bad pattern traps. Matching is unanchored. Captures are optional: the whole match, then */  \
  /* each group. A replacement names groups as $1, ${1} or \1, and a dollar sign as $$. */         \
  X(Word, RegexMatch, (Str pattern, Str text), kAny)                                               \
  X(Array*, RegexFindAll, (Str pattern, Str text), kAny)                                           \
  X(Array*, RegexCaptures, (Str pattern, Str text), kAny)                                          \
  X(Str, RegexReplace, (Str pattern, Str text, Str replacement), kAny)                             \
  /* ISO 8601 and milliseconds since 1970. No offset means UTC, which is what is written. */       \
  X(const Result*, ParseTime, (Str text), kAny)                                                    \
  X(Str, FormatTime, (int64_t milliseconds), kAny)                                                 \
  /* `data` is a String or an Array of kU8, which begin alike. Decoding gives a string, or if */   \
  /* `as_bytes` such an array. */                                                                  \
  X(Str, Base64Encode, (Str data), kAny)                                                           \
  X(const Result*, Base64Decode, (Str text, Word as_bytes), kAny)                                  \
  X(Str, HexEncode, (Str data), kAny)                                                              \
  X(const Result*, HexDecode, (Str text, Word as_bytes), kAny)                                     \
  X(Str, UrlEncode, (Str text), kAny)                                                              \
  X(const Result*, UrlDecode, (Str text), kAny)                                                    \
  /* In lower-case hex. */                                                                         \
  X(Str, Sha256, (Str data), kAny)

#define MOG_TASK_FUNCTIONS(X)                                                                      \
  /* Runs `code` as a new task until it ends or first waits. `result` is what it returns. */       \
  /* Cancelling a task cancels the unfinished tasks and calls that it started. */                  \
  X(Future*, TaskStart, (const void* code, TypeId result, int64_t count, Words arguments), kAny)   \
  /* A cancelled future gives an error if it holds a result type, and otherwise traps. */          \
  X(Word, Await, (Future* future), kAny)                                                           \
  /* The run now waits for this future, and its starter's cancellation no longer reaches it. */    \
  X(void, Spawn, (Future* future), kAny)                                                           \
  /* Gives an array in input order. If `item` is a result type, gives a result of an array of */   \
  /* the values, and the first error cancels the rest. `item` is what each future holds. */        \
  X(Future*, All, (TypeId item, const Array* futures), kAny)                                       \
  /* Gives the first to finish and cancels the rest. An empty array traps. */                      \
  X(Future*, Race, (TypeId item, const Array* futures), kAny)                                      \
  /* A future that has already finished. */                                                        \
  X(Future*, Ready, (Word value), kAny)                                                            \
  X(Future*, Sleep, (int64_t milliseconds), kAny)                                                  \
  /* Waits for the host's time, in microseconds since 1970. */                                     \
  X(int64_t, HostTime, (), kAny)                                                                   \
  /* Adds a line to the run's log. Like the time, it needs no capability. */                       \
  X(void, HostTrace, (Str text), kAny)                                                             \
  /* The lines that came with the request, as strings. */                                          \
  X(Array*, HostInput, (), kReads)                                                                 \
  /* The streams of the request's events, as strings, and the data of one. */                      \
  X(Array*, EventStreams, (), kAny)                                                                \
  X(Dyn, EventData, (int64_t index), kAny)                                                         \
  X(Word, HostAvailable, (int64_t capability), kReads)                                             \
  /* Gives a Result of the import's result type; an error if the capability is absent. */          \
  X(Future*, HostCall, (int64_t import_index, Words arguments), kAny)                              \
  /* Wants no reply, and does nothing if the capability is absent. */                              \
  X(void, HostNotify, (int64_t import_index, Words arguments), kAny)                               \
  /* A scope belongs to the current task, and to the tasks that it starts meanwhile. */            \
  X(void, HostEnterScope, (int64_t import_index, Words arguments), kAny)                           \
  X(void, HostLeaveScope, (), kAny)

#define MOG_RUNTIME_FUNCTIONS(X) \
  MOG_CORE_FUNCTIONS(X)          \
  MOG_NUMBER_FUNCTIONS(X)        \
  MOG_STRING_FUNCTIONS(X)        \
  MOG_COLLECTION_FUNCTIONS(X)    \
  MOG_TENSOR_FUNCTIONS(X)        \
  MOG_DYNAMIC_FUNCTIONS(X)       \
  MOG_TEXT_FUNCTIONS(X)          \
  MOG_TASK_FUNCTIONS(X)

// X(name, C symbol, C type): what LLVM may call of its own accord. These follow the others in the
// table.
#define MOG_C_FUNCTIONS(X)                               \
  X(CMemcpy, memcpy, void*(void*, const void*, size_t))   \
  X(CMemmove, memmove, void*(void*, const void*, size_t)) \
  X(CMemset, memset, void*(void*, int, size_t))           \
  X(CFloor, floor, double(double))                       \
  X(CFloorF, floorf, float(float))                       \
  X(CCeil, ceil, double(double))                         \
  X(CCeilF, ceilf, float(float))                         \
  X(CRound, round, double(double))                       \
  X(CRoundF, roundf, float(float))                       \
  X(CTrunc, trunc, double(double))                       \
  X(CTruncF, truncf, float(float))                       \
  X(CFmin, fmin, double(double, double))                 \
  X(CFminF, fminf, float(float, float))                  \
  X(CFmax, fmax, double(double, double))                 \
  X(CFmaxF, fmaxf, float(float, float))

enum class RuntimeFunction : uint32_t {
#define MOG_ENUMERATE(result, name, parameters, effect) k##name,
  MOG_RUNTIME_FUNCTIONS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
#define MOG_ENUMERATE(name, symbol, type) k##name,
  MOG_C_FUNCTIONS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
  kCount,
};

// clang-format on

static_assert(static_cast<size_t>(RuntimeFunction::kCount) <= kTableCapacity);

}  // namespace mog::abi
