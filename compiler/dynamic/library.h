#pragma once

#include <cstdlib>
#include <map>
#include <string_view>
#include <vector>

#include "compiler/parsing/script.h"
#include "compiler/parsing/tree.h"

namespace mog::dynamic {

// A language's own library, parsed. The children of the tree's root are its functions.
template <typename Kind>
class Library {
 public:
  Library(std::string_view text, parsing::Tree<Kind> (*parse)(const parsing::Script&)) {
    constexpr uint32_t kMaxNesting = 64;
    sources_.Add("library", text);
    diagnostics::Diagnostics diagnostics;
    tree_ = parse({sources_, kMaxNesting, diagnostics});
    if (tree_.root == nullptr) std::abort();
    for (const parsing::Node<Kind>* function : tree_.root->children) {
      functions_[function->text] = function;
    }
  }

  // Null if there is none.
  const parsing::Node<Kind>* Find(std::string_view name) const {
    auto found = functions_.find(name);
    return found == functions_.end() ? nullptr : found->second;
  }

  std::vector<std::string_view> Names() const {
    std::vector<std::string_view> names;
    for (const auto& [name, function] : functions_) names.push_back(name);
    return names;
  }

 private:
  source::SourceSet sources_;
  parsing::Tree<Kind> tree_;
  std::map<std::string_view, const parsing::Node<Kind>*> functions_;
};

}  // namespace mog::dynamic
