#pragma once

#include "compiler/parsing/forms.h"

namespace mog::mol {

// clang-format off

// X(name, name in a dump), with the node's text and then its children. `?` marks one that may be
// null.
#define MOG_MOL_NODES(X)                                                                           \
  X(Block, "block")            /* (statements...) */                                               \
  X(Let, "let")                /* name (type?, value) */                                           \
  X(Set, "set")                /* name (value) */                                                  \
  X(If, "if")                  /* (condition, block, condition, block..., perhaps a last block) */ \
  X(While, "while")            /* (condition, block) */                                            \
  X(For, "for")                /* name (collection, block) */                                      \
  X(Define, "define")          /* name (block, parameters...), as is the next */                   \
  X(Pipeline, "pipeline")                                                                          \
  X(Parameter, "parameter")    /* name (type?, default?) */                                        \
  X(Return, "return")          /* (value?) */                                                      \
  X(Guard, "guard")            /* (condition, message?) */                                         \
  X(Command, "command")        /* keyword (operands...): show, trigger, link and the like */       \
  X(Listen, "listen")          /* (block, event) */                                                \
  X(Type, "")                  /* name */                                                          \
  X(Number, "")                /* as written, as are the next three */                             \
  X(String, "")                                                                                    \
  X(Constant, "")                                                                                  \
  X(Name, "")                                                                                      \
  X(List, "list")              /* (items...) */                                                    \
  X(Map, "map")                /* (entries...) */                                                  \
  X(Entry, "entry")            /* a name or a string (value) */                                    \
  X(Group, "group")            /* (value) */                                                       \
  X(Call, "call")              /* (callee, arguments...) */                                        \
  X(Method, "method")          /* name (object, arguments...) */                                   \
  X(Field, "field")            /* name (object) */                                                 \
  X(Index, "index")            /* (object, index) */                                               \
  X(Unary, "")                 /* operator (operand) */                                            \
  X(Binary, "")                /* operator (left, right) */                                        \
  X(Pipe, "pipe")              /* (input, stages...) */

// clang-format on

MOG_DEFINE_FORMS(MOG_MOL_NODES);

}  // namespace mog::mol
