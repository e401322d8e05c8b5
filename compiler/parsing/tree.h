// A syntax tree in which every node has one shape. A language lists its kinds of node in an enum,
// says what the children of each are, and defines `std::string_view NameOf(Kind)` beside it.

#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/parsing/token.h"

namespace mog::parsing {

template <typename Kind>
struct Node {
  // Null where an optional part is left out.
  const Node* operator[](size_t index) const { return children[index]; }
  std::span<const Node* const> From(size_t index) const {
    return std::span(children).subspan(index);
  }

  Kind kind;
  // Whether Dump starts a line for it.
  bool is_statement = false;
  uint32_t height = 1;
  Span span;
  // A name, an operator or a literal, as written.
  std::string_view text;
  std::vector<const Node*> children;
};

template <typename Kind>
struct Tree {
  std::deque<Node<Kind>> nodes;
  // Null if there was a mistake.
  const Node<Kind>* root = nullptr;
};

// As S-expressions without positions. A leaf whose kind has an empty name is only its text.
template <typename Kind>
void Dump(const Node<Kind>* node, size_t indent, std::string& out) {
  if (node == nullptr) {
    out += '_';
    return;
  }
  std::string_view name = NameOf(node->kind);
  bool is_atom = name.empty() && node->children.empty();
  if (!is_atom) out += '(';
  out += name;
  if (!name.empty() && !node->text.empty()) out += ' ';
  out += node->text;
  for (const Node<Kind>* child : node->children) {
    bool breaks = child != nullptr && child->is_statement;
    out += breaks ? '\n' + std::string((indent + 1) * 2, ' ') : " ";
    Dump(child, indent + (breaks ? 1 : 0), out);
  }
  if (!is_atom) out += ')';
}

template <typename Kind>
std::string Dump(const Tree<Kind>& tree) {
  if (tree.root == nullptr) return "";
  std::string out;
  Dump(tree.root, 0, out);
  return out + '\n';
}

}  // namespace mog::parsing
