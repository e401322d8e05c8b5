// Turns a language's list of X(kind, name in a dump) into its `Form`, `Node` and `Tree`.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "compiler/parsing/tree.h"

#define MOG_FORM_ENUMERATOR(kind, name) k##kind,
#define MOG_FORM_NAME(kind, name) name,

#define MOG_DEFINE_FORMS(LIST)                                          \
  enum class Form : uint8_t { LIST(MOG_FORM_ENUMERATOR) };              \
  inline std::string_view NameOf(Form form) {                           \
    static constexpr std::string_view kNames[] = {LIST(MOG_FORM_NAME)}; \
    return kNames[static_cast<size_t>(form)];                           \
  }                                                                     \
  using Node = ::mog::parsing::Node<Form>;                              \
  using Tree = ::mog::parsing::Tree<Form>
