// Operators on dynamic values. Hot code handles small integers in line. Everything else goes to the
// library function that the list names, which therefore holds the language's rule.

#pragma once

#include <cstdint>
#include <string_view>

#include "compiler/dynamic/code.h"

namespace mog::dynamic {

// X(name, library function). Those from Equal on give a bool.
#define MOG_DYNAMIC_OPERATORS(X)      \
  X(Add, "_add")                      \
  X(Subtract, "_subtract")            \
  X(Multiply, "_multiply")            \
  X(Divide, "_divide")                \
  X(DivideExactly, "_divide_exactly") \
  X(Modulo, "_modulo")                \
  X(Index, "_index")                  \
  X(Equal, "_equal")                  \
  X(Unequal, "_unequal")              \
  X(Less, "_less")                    \
  X(LessEqual, "_less_or_equal")      \
  X(Greater, "_greater")              \
  X(GreaterEqual, "_greater_or_equal")

enum class Operator : uint8_t {
#define MOG_ENUMERATE(name, function) k##name,
  MOG_DYNAMIC_OPERATORS(MOG_ENUMERATE)
#undef MOG_ENUMERATE
};

// `division` is what the language means by /.
Operator OperatorFor(std::string_view symbol, Operator division);
std::string_view LibraryName(Operator op);

Value Apply(Code& c, Operator op, Value a, Value b);

}  // namespace mog::dynamic
