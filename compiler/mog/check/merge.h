#pragma once

#include <optional>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Brings branches together. Each is left unfinished until all are known, because only then is the
// type known that its value must be converted to.
class Merge {
 public:
  Merge(Context& c, Want want) : c_(c), want_(want.ForBranch()) {}

  // Checks a branch and ends it. Control is then nowhere.
  void AddBranch(const Expr& body);
  // Ends a branch that gives `value`. `source` is blamed if that has the wrong type.
  void Add(const Operand& value, const Expr& source);
  // Whether some branch that comes to its end gives something other than ().
  bool gives_value() const;
  // Makes the whole give (), whatever the branches do.
  void Discard() { want_.discarded = true; }

  Operand Finish();

 private:
  struct Branch {
    std::optional<BlockId> end;
    const Expr* source;
  };

  Context& c_;
  Want want_;
  std::vector<Branch> branches_;
  std::vector<Operand> values_;
};

}  // namespace mog::check
