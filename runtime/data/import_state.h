#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "runtime/data/node.h"
#include "runtime/heap/vector.h"
#include "runtime/values/typed.h"

namespace mog::runtime {

// The part of an Importer that is the same for every source: scalars, and what went wrong where.
// A function that gives false has recorded why, unless the source has.
class ImportState {
 public:
  // As in "$.items[2].price: expected float, found null".
  Str Explain() const;
  void AppendPath(Buffer& out) const;

  // After a success: fails if there were names, and not one of them filled a field.
  bool RequireSomeMatch() { return filled_any_ || unmatched_ == nullptr || Reject(unmatched_); }

  bool has_problem() const { return problem_ != nullptr; }
  bool too_deep() const { return too_deep_; }

 protected:
  bool ImportScalar(const Node& node, const TypeInfo& type, Word& out);
  bool ImportDynamicScalar(const Node& node, Word& out);

  Str SharedKey(const Node& node);

  // JSON writes every key as a string, so numbers and bools are also read from those.
  bool ImportKey(const Node& node, const TypeInfo& type, Word& out);

  // Gives each field that is not `seen` its value, if it is allowed to be missing. `list_names`
  // gives the names that the data had, or null if there is no use in showing them.
  bool CompleteRecord(const TypeInfo& type, const bool* seen, Word* fields,
                      absl::FunctionRef<Str()> list_names);

  bool Reject(Str problem);
  bool Mismatch(const Node& node, std::string_view expected);
  bool Mismatch(const Node& node, const TypeInfo& type) { return Mismatch(node, View(type.name)); }
  bool TooDeep();

  // These add to the path on the way out of a failure.
  bool Within(const Node& key);
  bool Within(int64_t index) { return Within({Node::Form::kInt, static_cast<Word>(index)}); }

 private:
  Str problem_ = nullptr;
  bool too_deep_ = false;
  bool filled_any_ = false;
  Str unmatched_ = nullptr;
  Vector<Node, 4> path_;
  // The objects of one document mostly have the same keys.
  std::array<Str, 64> recent_keys_{};
};

}  // namespace mog::runtime
