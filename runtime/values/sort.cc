// A merge sort of our own: the standard one would keep items in memory that the collector does not
// see, and the unstable one leaves its bounds if a script's comparator is inconsistent.

#include <algorithm>
#include <cmath>
#include <functional>

#include "runtime/values/arrays.h"
#include "runtime/values/numbers.h"
#include "runtime/values/text.h"

namespace mog::runtime {
namespace {

// A shorter run is not worth testing for being in order already.
constexpr size_t kShortRun = 16;
// What a longer run refers to may not be in the cache, and is fetched this far ahead.
constexpr size_t kLongRun = 2048;
constexpr size_t kPrefetchDistance = 8;

// Merges the two halves of `from`, from both ends at once. That gives the processor two chains of
// work, and no branch to mispredict: neither end can use up a half before its last step.
template <bool kPrefetch, typename Before>
void Merge(const Word* from, Word* to, size_t size, const Before& before) {
  const size_t half = size / 2;
  const Word* left = from;
  const Word* right = from + half;
  const Word* left_end = right;
  const Word* right_end = from + size;
  for (size_t step = 0; step < half; ++step) {
    if (kPrefetch && step + kPrefetchDistance < half) {
      for (const Word* ahead : {left + kPrefetchDistance, right + kPrefetchDistance,
                                left_end - kPrefetchDistance, right_end - kPrefetchDistance}) {
        __builtin_prefetch(As<char>(*ahead));
      }
    }
    const bool right_is_first = before(*right, *left);
    to[step] = *(right_is_first ? right : left);
    right += right_is_first;
    left += !right_is_first;
    const bool left_is_last = before(right_end[-1], left_end[-1]);
    to[size - 1 - step] = (left_is_last ? left_end : right_end)[-1];
    left_end -= left_is_last;
    right_end -= !left_is_last;
  }
  if (size % 2 != 0) to[half] = *(left < left_end ? left++ : right++);
  // Only an inconsistent comparator keeps the ends from meeting. No item may be lost to it.
  if (left != left_end) std::copy_n(from, size, to);
}

// `spare` starts as a copy of `items`.
template <typename Before>
void MergeSort(Kind kind, Word* items, Word* spare, size_t size, const Before& before) {
  if (size == 2) {
    const bool swap = before(spare[1], spare[0]);
    items[0] = spare[swap];
    items[1] = spare[!swap];
  }
  if (size <= 2) return;
  const size_t half = size / 2;
  MergeSort(kind, spare, items, half, before);
  MergeSort(kind, spare + half, items + half, size - half, before);
  if (size > kShortRun && !before(spare[half], spare[half - 1])) {
    std::copy_n(spare, size, items);
  } else if (size > kLongRun && abi::IsReference(kind)) {
    Merge<true>(spare, items, size, before);
  } else {
    Merge<false>(spare, items, size, before);
  }
}

// The spare item keeps a pointer to the end inside the object.
Word* CopyItems(const Array* array) {
  const Content content = abi::IsReference(array->element) ? Content::kScanned : Content::kLeaf;
  Word* items = NewItems<Word>(array->size + 1, content);
  for (int64_t index = 0; index < array->size; ++index) items[index] = ItemAt(array, index);
  return items;
}

// Sorts a copy and then makes it the array's content, whatever has happened to that meanwhile.
template <typename Before>
void SortCopy(Array* array, const Before& before) {
  const int64_t size = array->size;
  Word* items = CopyItems(array);
  MergeSort(array->element, items, CopyItems(array), size, before);
  array->size = 0;
  ArrayPushAll(array, size, items);
}

template <typename Before>
void SortInPlace(Array* array, const Before& before) {
  if (abi::ElementSize(array->element) != sizeof(Word)) return SortCopy(array, before);
  Word* spare = CopyItems(array);
  MergeSort(array->element, reinterpret_cast<Word*>(array->data), spare, array->size, before);
}

bool FloatBefore(double a, double b) { return !(a >= b) && !std::isnan(a); }

}  // namespace

Array* ArraySort(Array* array) {
  const Kind kind = array->element;
  if (kind == Kind::kString) {
    SortInPlace(array, [](Word a, Word b) { return View(As<String>(a)) < View(As<String>(b)); });
  } else if (kind == Kind::kF64) {
    SortInPlace(array, [](Word a, Word b) {
      return FloatBefore(std::bit_cast<double>(a), std::bit_cast<double>(b));
    });
  } else if (abi::IsFloat(kind)) {
    SortCopy(array,
             [=](Word a, Word b) { return FloatBefore(ToDouble(kind, a), ToDouble(kind, b)); });
  } else if (kind == Kind::kU64) {
    SortInPlace(array, std::less<Word>());
  } else {
    SortInPlace(array, std::less<int64_t>());
  }
  return array;
}

Array* ArraySortBy(Array* array, const Closure* comparator, Word three_way) {
  using Compare = Word (*)(const Closure*, Word, Word);
  const auto compare = reinterpret_cast<Compare>(ToWord(comparator->code));
  // A negative number shifts down to 1.
  const int shift = three_way != 0 ? 63 : 0;
  SortCopy(array, [=](Word a, Word b) { return (compare(comparator, a, b) >> shift) != 0; });
  return array;
}

}  // namespace mog::runtime
