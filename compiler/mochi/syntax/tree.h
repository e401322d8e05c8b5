#pragma once

#include "compiler/parsing/forms.h"

namespace mog::mochi {

// clang-format off

// X(kind, name in a dump), with the children in brackets and the node's text after #. A child
// marked ? may be null.
#define MOG_MOCHI_NODES(X)                                                                         \
  X(Program, "program")        /* (statements...) */                                               \
  X(Block, "block")            /* (statements...) */                                               \
  X(Let, "let")                /* (type?, value?) #name */                                         \
  X(Assign, "set")             /* (value) #name */                                                 \
  X(Function, "fun")           /* (parameters, result type?, block) #name */                       \
  X(Lambda, "lambda")          /* The same, with no name. `=> x` is a block that returns x. */     \
  X(Parameters, "parameters")  /* (fields...) */                                                   \
  X(Field, "")                 /* (type, or in a stream a block of fields) #name */                \
  X(FunctionType, "fun-type")  /* (result type?, parameter types...) */                            \
  X(Return, "return")          /* (value) */                                                       \
  X(If, "if")                  /* (condition, block, ... and perhaps a last block) */              \
  X(For, "for")                /* (start, end, block) #name */                                     \
  X(Test, "test")              /* (block) #string */                                               \
  X(Expect, "expect")          /* (condition) */                                                   \
  X(Stream, "stream")          /* (block, whose statements may be fields) #name */                 \
  X(Agent, "agent")            /* (block) #name */                                                 \
  X(On, "on")                  /* (event's name, block) #stream */                                 \
  X(Name, "")                  /* #name, of a value or a type */                                   \
  X(Number, "")                                                                                    \
  X(String, "")                                                                                    \
  X(Bool, "")                                                                                      \
  X(List, "list")              /* (values...) */                                                   \
  X(Chain, "chain")            /* (value, operators...) */                                         \
  X(Operator, "")              /* (right operand) #operator */                                     \
  X(Unary, "")                 /* (operand) #operator */                                           \
  X(Call, "call")              /* (callee, arguments...) */                                        \
  X(Index, "index")            /* (sequence, index) */                                             \
  X(Slice, "slice")            /* (sequence, start?, end?) */                                      \
  X(Member, "field")           /* (event) #field */

// clang-format on

MOG_DEFINE_FORMS(MOG_MOCHI_NODES);

}  // namespace mog::mochi
