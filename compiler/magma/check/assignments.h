// Definite assignment: which variables have a value on every path to the code being checked.

#pragma once

#include <cstddef>
#include <optional>
#include <unordered_set>
#include <vector>

#include "compiler/ir/module.h"

namespace mog::magma {

// Its cost goes by the assignments that it sees, and not by how many variables there are.
class Assignments {
 public:
  using Variables = std::vector<ir::VariableId>;

  // Paths that part at one point and meet again at another.
  class Paths {
   public:
    explicit Paths(Assignments& all) : all_(all), start_(all.Mark()) {}

    // One path has ended, at the meeting point if it `arrives`. The next one goes on from `fork`.
    void End(size_t fork, bool arrives) {
      if (arrives) {
        if (!common_) {
          common_.emplace(all_.trail_.begin() + static_cast<ptrdiff_t>(start_), all_.trail_.end());
        }
        std::erase_if(*common_, [&](ir::VariableId variable) { return !all_.Has(variable); });
      }
      all_.Rewind(fork);
    }

    void Meet() {
      all_.Rewind(start_);
      for (ir::VariableId variable : common_.value_or(Variables())) all_.Add(variable);
    }

   private:
    Assignments& all_;
    size_t start_;
    std::optional<Variables> common_;
  };

  void Declare(ir::VariableId variable) { missing_.insert(variable); }
  void Add(ir::VariableId variable) {
    if (missing_.erase(variable) > 0) trail_.push_back(variable);
  }
  bool Has(ir::VariableId variable) const { return !missing_.contains(variable); }

  // Rewind forgets what was assigned after the mark, for code that may not run.
  size_t Mark() const { return trail_.size(); }
  void Rewind(size_t mark) {
    for (; trail_.size() > mark; trail_.pop_back()) missing_.insert(trail_.back());
  }

 private:
  std::unordered_set<ir::VariableId> missing_;
  Variables trail_;
};

}  // namespace mog::magma
