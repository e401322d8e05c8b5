#pragma once

#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "compiler/ir/type.h"

namespace mog::check {

// Finds the types that an expression leaves open, such as the items of `[]` or the value of `none`.
//
// Such an expression gets a hole, which its later uses fill. Code that was built meanwhile has the
// wrong types, so the checker throws it away and makes another pass, in which the same expression
// starts out with what was learnt. A program that leaves nothing open takes one pass.
class Inference {
 public:
  explicit Inference(ir::Types& types);

  // The type of something wrong that has been reported. It fits everything.
  const ir::Type* error() const { return error_; }
  // What fills a hole that nothing else does. No value of it ever exists.
  const ir::Type* undetermined() const { return undetermined_; }

  // The hole of this syntax node, or what it was filled with.
  // `fallback` fills it if nothing else does.
  const ir::Type* HoleFor(const void* node, const ir::Type* fallback = nullptr);
  // Null if the node has never needed a hole.
  const ir::Type* Learnt(const void* node) {
    return holes_.contains(node) ? HoleFor(node) : nullptr;
  }
  // Resolves a type that was made in an earlier pass, as if its holes were met again.
  const ir::Type* Revisit(const ir::Type* type);
  bool IsHole(const ir::Type* type) const { return type->is_placeholder && fills_.contains(type); }
  // With the filled holes replaced.
  const ir::Type* Resolve(const ir::Type* type);

  // Whether the two are the same, or would be if holes were filled.
  bool CanUnify(const ir::Type* a, const ir::Type* b) { return Match(a, b, false); }
  bool Unify(const ir::Type* a, const ir::Type* b) { return CanUnify(a, b) && Match(a, b, true); }

  // Ends a pass. Gives whether its result is provisional, so that another is needed.
  bool NeedsAnotherPass();

 private:
  bool Match(const ir::Type* a, const ir::Type* b, bool fill);
  bool Fill(const ir::Type* hole, const ir::Type* type, bool fill);
  template <typename Test>
  bool Mentions(const ir::Type* type, const Test& test) const;

  ir::Types& types_;
  const ir::Type* error_;
  const ir::Type* undetermined_;
  std::unordered_map<const void*, const ir::Type*> holes_;
  // Null while a hole is open.
  std::unordered_map<const ir::Type*, const ir::Type*> fills_;
  std::vector<std::pair<const ir::Type*, const ir::Type*>> fallbacks_;
  int passes_ = 0;
  bool met_open_hole_ = false;
  bool filled_hole_ = false;
  bool closed_ = false;
};

// The type as a script writes it, cut short if it is very long.
std::string Spell(const ir::Type* type);

}  // namespace mog::check
