// The functions of library/*.mol.
//
// A script sees those whose names do not start with an underscore. `show x` calls `_show(x)`, and
// the other statements likewise; `x.pop()` calls `_method_pop(x)`. A parameter may have a default,
// and a last one of the type Rest takes the remaining arguments as a list.

#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "compiler/ir/host.h"
#include "compiler/mol/syntax/tree.h"

namespace mog::mol {

class Library {
 public:
  // With the option `model`, the functions of library/model/ replace their simulations.
  explicit Library(const ir::Host& host);

  // A Define, or null.
  const Node* Find(std::string_view name) const;
  const Node* FindMethod(std::string_view name) const;
  std::vector<std::string_view> PublicNames() const;

  const bool uses_model;
};

constexpr bool IsPrivate(std::string_view name) { return name.starts_with('_'); }

struct Arity {
  explicit Arity(const Node& function);
  bool Admits(size_t count) const { return count >= least && (has_rest || count <= most); }

  size_t least = 0;
  // Not counting a Rest.
  size_t most = 0;
  bool has_rest = false;
};

}  // namespace mog::mol
