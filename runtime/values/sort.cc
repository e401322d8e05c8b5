// A merge sort of our own: the standard one would keep items in memory that the collector does not
// see, and the unstable one leaves its bounds if a script's comparator is inconsistent.

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include "runtime/values/arrays.h"
#include "runtime/values/numbers.h"
#include "runtime/values/text.h"

namespace mog::runtime {
namespace {

constexpr size_t kInsertionSortSize = 8;

template <typename Before>
void InsertionSort(std::span<Word> items, const Before& before) {
  for (size_t next = 1; next < items.size(); ++next) {
    const Word item = items[next];
    size_t place = next;
    for (; place > 0 && before(item, items[place - 1]); --place) items[place] = items[place - 1];
    items[place] = item;
  }
}

// `spare` has room for half of the items.
template <typename Before>
void MergeSort(std::span<Word> items, Word* spare, const Before& before) {
  if (items.size() <= kInsertionSortSize) return InsertionSort(items, before);
  const size_t half = items.size() / 2;
  MergeSort(items.first(half), spare, before);
  MergeSort(items.subspan(half), spare, before);
  if (!before(items[half], items[half - 1])) return;
  Word* out = items.data();
  const Word* left = spare;
  const Word* const left_end = std::copy_n(out, half, spare);
  const Word* right = out + half;
  const Word* const right_end = out + items.size();
  while (left != left_end && right != right_end) {
    // Without a branch, which would be mispredicted half the time.
    const bool take_right = before(*right, *left);
    *out++ = *(take_right ? right : left);
    right += take_right;
    left += !take_right;
  }
  std::copy(left, left_end, out);
}

template <typename Before>
void SortWords(Kind kind, std::span<Word> items, const Before& before) {
  const Content content = abi::IsReference(kind) ? Content::kScanned : Content::kLeaf;
  const bool merges = items.size() > kInsertionSortSize;
  MergeSort(items, merges ? NewItems<Word>(items.size() / 2 + 1, content) : nullptr, before);
}

// Sorts a copy and then makes it the array's content, whatever has happened to that meanwhile.
template <typename Before>
void SortCopy(Array* array, const Before& before) {
  const int64_t size = array->size;
  const Content content = abi::IsReference(array->element) ? Content::kScanned : Content::kLeaf;
  Word* items = NewItems<Word>(size + 1, content);
  for (int64_t index = 0; index < size; ++index) items[index] = ItemAt(array, index);
  SortWords(array->element, {items, static_cast<size_t>(size)}, before);
  array->size = 0;
  ArrayPushAll(array, size, items);
}

template <typename Before>
void SortInPlace(Array* array, const Before& before) {
  if (abi::ElementSize(array->element) != sizeof(Word)) return SortCopy(array, before);
  SortWords(array->element,
            {reinterpret_cast<Word*>(array->data), static_cast<size_t>(array->size)}, before);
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
