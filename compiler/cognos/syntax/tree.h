#pragma once

#include "compiler/parsing/forms.h"

namespace mog::cognos {

// clang-format off

// X(name, name in a dump), with the node's text and then its children. `?` marks one that may be
// null.
#define MOG_COGNOS_NODES(X)                                                                        \
  X(Program, "program")        /* (flows...) */                                                    \
  X(Flow, "flow")              /* name (result type?, block, parameters...) */                     \
  X(Parameter, "parameter")    /* name (type, default?) */                                         \
  X(Type, "")                  /* name (arguments...) */                                           \
  X(Block, "block")            /* (statements...) */                                               \
  X(Assign, "assign")          /* name (value) */                                                  \
  X(Return, "return")          /* (value?) */                                                      \
  X(If, "if")                  /* (condition, block, condition, block..., perhaps a last block) */ \
  X(Loop, "loop")              /* (bound?, block) */                                               \
  X(For, "for")                /* name (collection, block) */                                      \
  X(Jump, "")                  /* break, continue or pass */                                       \
  X(Number, "")                /* as written, as are the next three */                             \
  X(String, "")                /* or a piece of an f-string, with the braces beside it */          \
  X(Bool, "")                                                                                      \
  X(Name, "")                                                                                      \
  X(Template, "f-string")      /* (piece, value, piece...) */                                      \
  X(List, "list")              /* (items...) */                                                    \
  X(Map, "map")                /* (entries...) */                                                  \
  X(Entry, "entry")            /* a string (value) */                                              \
  X(Group, "group")            /* (value) */                                                       \
  X(Call, "call")              /* name (arguments...) */                                           \
  X(Method, "method")          /* name (object, arguments...) */                                   \
  X(Named, "named")            /* a parameter's name (value) */                                    \
  X(Field, "field")            /* name (object) */                                                 \
  X(Index, "index")            /* (object, index) */                                               \
  X(Unary, "")                 /* operator (operand) */                                            \
  X(Binary, "")                /* operator (left, right) */

// clang-format on

MOG_DEFINE_FORMS(MOG_COGNOS_NODES);

}  // namespace mog::cognos
