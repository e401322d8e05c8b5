#include "runtime/values/typed.h"

#include <bit>

#include "runtime/values/arrays.h"
#include "runtime/values/columns.h"
#include "runtime/values/failure.h"

namespace mog::runtime {

int64_t CountChildren(Typed parent) {
  switch (parent.kind()) {
    case Kind::kArray:
      return As<Array>(parent.word)->size;
    case Kind::kMap:
      return MapSize(As<Map>(parent.word));
    case Kind::kRecord:
      if (const uint64_t declared = parent.type->declared; declared != 0) {
        return declared + (As<Word>(parent.word)[declared] != abi::kNullWord ? 1 : 0);
      }
      return parent.type->fields.count;
    case Kind::kOptional:
      return parent.word != 0 ? 1 : 0;
    case Kind::kColumns:
      return As<Columns>(parent.word)->size;
    default:
      return 1;
  }
}

Typed ChildAt(Typed parent, int64_t index) {
  if (parent.kind() == Kind::kRecord) {
    return Resolve(TypeAt(Items(parent.type->fields)[index].type), As<Word>(parent.word)[index]);
  }
  const TypeInfo& element = ElementOf(*parent.type);
  switch (parent.kind()) {
    case Kind::kArray:
      return Resolve(element, ItemAt(As<Array>(parent.word), index));
    case Kind::kOptional:
      return Resolve(element, Unwrap(element.kind, parent.word));
    case Kind::kColumns:
      return {&element, CopyRow(element, As<Columns>(parent.word), index)};
    default:
      const auto* result = As<Result>(parent.word);
      return result->error != nullptr ? Typed{&kStringType, ToWord(result->error)}
                                      : Resolve(element, result->value);
  }
}

bool Path::Step::Advance() {
  if (++index >= count) return false;
  if (container.kind() != Kind::kMap) {
    child = ChildAt(container, index);
    return true;
  }
  const Word* entry = MapNext(As<Map>(container.word), map_cursor);
  key = entry[0];
  child = Resolve(ElementOf(*container.type), entry[1]);
  map_cursor = static_cast<int64_t>(entry[2]);
  return true;
}

// An endless descent repeats itself, so it is enough to compare with the step at the last power of
// two, as in Brent's algorithm. That step may be a copied row, which never recurs, so its parent is
// compared too.
void Path::Enter(Typed container, Word companion) {
  if (steps_.size() >= 2) {
    const size_t anchor = std::bit_floor(steps_.size()) - 1;
    if (steps_[anchor].container == container || steps_[anchor - 1].container == container) {
      TrapWith("a cyclic value cannot be ", purpose_);
    }
  }
  steps_.Push({container, companion, CountChildren(container), -1});
}

void TrapIfCyclic(Typed value, std::string_view purpose) {
  constexpr int kMaxSteps = 1 << 22;
  if (!HasChildren(value.kind())) return;
  Path path(purpose);
  path.Enter(value);
  for (int steps = 0; steps < kMaxSteps && !path.empty(); ++steps) {
    Path::Step& step = path.innermost();
    if (!step.Advance()) {
      path.Leave();
    } else if (HasChildren(step.child.kind())) {
      path.Enter(step.child);
    }
  }
}

}  // namespace mog::runtime
