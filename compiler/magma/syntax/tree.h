#pragma once

#include "compiler/parsing/forms.h"

namespace mog::magma {

// clang-format off

// X(kind, name in a dump), with the children in brackets and the node's text after #. A child
// marked ? may be null.
#define MOG_MAGMA_NODES(X)                                                                         \
  X(Program, "program")        /* (declarations...), or one expression */                          \
  X(Import, "import")          /* #module */                                                       \
  X(Struct, "type")            /* (fields...) #name */                                             \
  X(Global, "var")             /* (type, value?) #name */                                          \
  X(Function, "fn")            /* (parameters, result type?, block) #name, empty in a literal */   \
  X(Parameters, "parameters")  /* (fields...) */                                                   \
  X(Field, "")                 /* (type, or in a struct literal, value) #name */                   \
  X(PointerType, "pointer")    /* (type) */                                                        \
  X(ArrayType, "array-of")     /* (type, number) */                                                \
  X(FunctionType, "fn-type")   /* (result type?, parameter types...) */                            \
  X(Block, "block")            /* (statements...) */                                               \
  X(Let, "let")                /* (type?, value?) #name, as is the next */                         \
  X(LetMut, "let mut")                                                                             \
  X(Return, "return")          /* (value?) */                                                      \
  X(If, "if")                  /* (condition, statement, ... and perhaps a last statement) */      \
  X(While, "while")            /* (condition, statement) */                                        \
  X(For, "for")                /* (statement?, condition?, step?, statement) */                    \
  X(Name, "")                  /* #name, of a value or a type */                                   \
  X(Number, "")                                                                                    \
  X(String, "")                                                                                    \
  X(Keyword, "")               /* #true, false or null */                                          \
  X(Path, "::")                /* (module name, member name) */                                    \
  X(Array, "array")            /* (values...) */                                                   \
  X(Construct, "new")          /* (fields...) #type */                                             \
  X(Choice, "if-value")        /* (condition, value, ..., last value) */                           \
  X(Chain, "chain")            /* (value, operators...) */                                         \
  X(Operator, "")              /* (right operand) #operator */                                     \
  X(Unary, "")                 /* (operand) #operator */                                           \
  X(Assign, "")                /* (target, value) #operator */                                     \
  X(Cast, "as")                /* (value, type) */                                                 \
  X(Call, "call")              /* (callee, arguments...) */                                        \
  X(Index, "index")            /* (array, index) */                                                \
  X(Member, "field")           /* (struct) #field */

// clang-format on

MOG_DEFINE_FORMS(MOG_MAGMA_NODES);

// Whether the program is one expression, which stands for a `main` that returns it.
inline bool IsLoneExpression(const Node& program) {
  return program.children.size() == 1 && !program[0]->is_statement;
}

}  // namespace mog::magma
