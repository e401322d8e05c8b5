#include <algorithm>
#include <cmath>

#include "runtime/values/arrays.h"
#include "runtime/values/numbers.h"
#include "runtime/values/tensors.h"
#include "runtime/values/typed.h"

namespace mog::runtime {
namespace {

bool NumbersEqual(Kind kind, Word a, Word b) {
  return abi::IsFloat(kind) ? ToDouble(kind, a) == ToDouble(kind, b) : a == b;
}

// Only dynamic values differ in kind. Among those, 1 equals 1.0.
bool MixedEqual(Typed a, Typed b) {
  if (a.kind() == Kind::kF64) std::swap(a, b);
  if (!abi::IsInteger(a.kind()) || b.kind() != Kind::kF64) return false;
  const double value = ToDouble(Kind::kF64, b.word);
  const double past_range = a.kind() == Kind::kI64 ? 0x1p63 : 0x1p64;
  return value < past_range && ToDouble(a.kind(), a.word) == value &&
         FromDouble(a.kind(), value) == a.word;
}

bool TensorsEqual(const Tensor* a, const Tensor* b) {
  if (a->element != b->element || !std::ranges::equal(ShapeOf(a), ShapeOf(b))) return false;
  for (int64_t index = 0; index < a->size; ++index) {
    if (!NumbersEqual(a->element, LoadElement(a->element, a->data, index),
                      LoadElement(b->element, b->data, index))) {
      return false;
    }
  }
  return true;
}

// Compares everything but the children.
bool Alike(Typed a, Typed b) {
  if (a.kind() != b.kind()) return MixedEqual(a, b);
  switch (a.kind()) {
    case Kind::kString:
      return StringEqual(As<String>(a.word), As<String>(b.word)) != 0;
    case Kind::kTensor:
      return TensorsEqual(As<Tensor>(a.word), As<Tensor>(b.word));
    case Kind::kResult:
      return (As<Result>(a.word)->error == nullptr) == (As<Result>(b.word)->error == nullptr);
    default:
      if (HasChildren(a.kind())) return CountChildren(a) == CountChildren(b);
      return NumbersEqual(a.kind(), a.word, b.word);
  }
}

bool ChildrenEqual(Typed a, Typed b) {
  Path path("compared");
  path.Enter(a, b.word);
  while (!path.empty()) {
    Path::Step& step = path.innermost();
    if (!step.Advance()) {
      path.Leave();
      continue;
    }
    Typed other{step.container.type, step.companion};
    if (other.kind() == Kind::kMap) {
      const Word* value = MapFind(As<Map>(other.word), step.key);
      if (value == nullptr) return false;
      other = Resolve(ElementOf(*other.type), *value);
    } else {
      other = ChildAt(other, step.index);
    }
    if (!Alike(step.child, other)) return false;
    if (HasChildren(other.kind())) path.Enter(step.child, other.word);
  }
  return true;
}

}  // namespace

Word Equal(TypeId type, Word a, Word b) {
  const Typed left = Resolve(TypeAt(type), a);
  const Typed right = Resolve(TypeAt(type), b);
  return Alike(left, right) && (!HasChildren(left.kind()) || ChildrenEqual(left, right));
}

int64_t ArrayIndexOf(TypeId element, const Array* array, Word item) {
  int64_t index = 0;
  if (abi::IsInteger(array->element)) {
    WithElements(array->element, array->data, [&]<typename Element>(Element* items) {
      index = std::find(items, items + array->size, static_cast<Element>(item)) - items;
    });
  } else if (array->element == Kind::kString) {
    const auto strings = References<const String>(array);
    const auto same = [&](Str text) { return StringEqual(text, As<String>(item)) != 0; };
    index = std::ranges::find_if(strings, same) - strings.begin();
  } else {
    while (index < array->size && Equal(element, ItemAt(array, index), item) == 0) ++index;
  }
  return index < array->size ? index : -1;
}

}  // namespace mog::runtime
