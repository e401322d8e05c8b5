#include "runtime/values/arrays.h"

#include <algorithm>
#include <cstring>

#include "runtime/values/failure.h"

namespace mog::runtime {
namespace {

constexpr size_t kFirstGrowthBytes = 47;

size_t ByteSize(const Array* array, int64_t count) {
  return count * abi::ElementSize(array->element);
}

// Rows of one size would all start at the same few places in their pages, and a walk down a column
// would then crowd a few sets of the cache. So each starts a line further into its spare room.
size_t Stagger(size_t spare) {
  constexpr size_t kLine = 64;
  constexpr size_t kWay = 4096;
  static constinit size_t turn = 0;
  if (spare < kLine) return 0;
  return turn++ % std::min(spare / kLine + 1, kWay / kLine) * kLine;
}

void Reallocate(Array* array, size_t bytes) {
  // The spare byte keeps a pointer to the end inside the object.
  const size_t usable = Heap::UsableSize(bytes + 1);
  const size_t skipped = Stagger(usable - bytes - 1);
  const Content content = abi::IsReference(array->element) ? Content::kScanned : Content::kLeaf;
  auto* data = static_cast<std::byte*>(heap.Allocate(content, usable)) + skipped;
  std::copy_n(array->data, ByteSize(array, array->size), data);
  array->data = data;
  array->capacity = static_cast<int64_t>((usable - skipped - 1) / abi::ElementSize(array->element));
}

void AppendRange(Array* array, const Array* source, int64_t start, int64_t count) {
  std::copy_n(source->data + ByteSize(source, start), ByteSize(source, count),
              array->data + ByteSize(array, array->size));
  array->size += count;
}

void RequireCount(int64_t count) {
  if (count < 0) TrapWith("an array cannot have ", count, " elements");
}

}  // namespace

void FillElements(Kind kind, std::byte* data, int64_t count, Word item) {
  WithElements(kind, data, [&](auto* elements) { std::fill_n(elements, count, item); });
}

Array* NewArray(Kind element, uint64_t capacity) {
  Array* array = New(Array{.element = element});
  if (capacity > 0) Reallocate(array, CheckedBytes(capacity, abi::ElementSize(element)));
  return array;
}

Array* NewBytes(std::string_view bytes) {
  Array* array = NewArray(Kind::kU8, bytes.size());
  std::ranges::copy(bytes, reinterpret_cast<char*>(array->data));
  array->size = static_cast<int64_t>(bytes.size());
  return array;
}

void Reserve(Array* array, uint64_t size) {
  if (size <= static_cast<uint64_t>(array->capacity)) return;
  const size_t needed = CheckedBytes(size, abi::ElementSize(array->element));
  const size_t wanted = std::max({needed, 2 * ByteSize(array, array->capacity), kFirstGrowthBytes});
  Reallocate(array, heap.Affordable(needed, wanted));
}

Array* ArrayOf(Kind element, int64_t count, Words items) {
  Array* array = NewArray(element, count);
  ArrayPushAll(array, count, items);
  return array;
}

Array* ArrayFilled(Kind element, int64_t count, Word item) {
  Array* array = ArrayWithCapacity(element, count);
  if (item != 0) FillElements(element, array->data, count, item);
  array->size = count;
  return array;
}

Array* ArrayWithCapacity(Kind element, int64_t capacity) {
  RequireCount(capacity);
  return NewArray(element, capacity);
}

void ArrayPush(Array* array, Word item) {
  if (array->size == array->capacity) Reserve(array, array->size + 1);
  StoreElement(array->element, array->data, array->size++, item);
}

void ArrayPushAll(Array* array, int64_t count, Words items) {
  Reserve(array, array->size + count);
  WithElements(array->element, array->data,
               [&](auto* elements) { std::copy_n(items, count, elements + array->size); });
  array->size += count;
}

Word ArrayPop(Array* array) {
  if (array->size == 0) Trap(Fault::kEmptyArray);
  const Word item = ItemAt(array, --array->size);
  StoreElement(array->element, array->data, array->size, 0);
  return item;
}

void ArrayInsert(Array* array, int64_t index, Word item) {
  if (index < 0 || index > array->size) TrapIndex(index, array->size);
  Reserve(array, array->size + 1);
  std::byte* place = array->data + ByteSize(array, index);
  std::memmove(place + ByteSize(array, 1), place, ByteSize(array, array->size - index));
  StoreElement(array->element, array->data, index, item);
  ++array->size;
}

Word ArrayRemove(Array* array, int64_t index) {
  if (index < 0 || index >= array->size) TrapIndex(index, array->size);
  const Word item = ItemAt(array, index);
  std::byte* place = array->data + ByteSize(array, index);
  --array->size;
  if (index < array->size / 2) {
    // Moving the shorter side makes an array that is used as a queue take linear time.
    std::memmove(array->data + ByteSize(array, 1), array->data, ByteSize(array, index));
    StoreElement(array->element, array->data, 0, 0);
    array->data += ByteSize(array, 1);
    --array->capacity;
  } else {
    std::memmove(place, place + ByteSize(array, 1), ByteSize(array, array->size - index));
    StoreElement(array->element, array->data, array->size, 0);
  }
  return item;
}

Array* ArraySlice(const Array* array, int64_t start, int64_t end) {
  start = std::clamp<int64_t>(start, 0, array->size);
  end = std::clamp(end, start, array->size);
  Array* slice = NewArray(array->element, end - start);
  AppendRange(slice, array, start, end - start);
  return slice;
}

Array* ArrayConcat(const Array* a, const Array* b) {
  Array* both = NewArray(a->element, a->size + b->size);
  AppendRange(both, a, 0, a->size);
  AppendRange(both, b, 0, b->size);
  return both;
}

Array* ArrayReverse(Array* array) {
  WithElements(array->element, array->data,
               [&](auto* elements) { std::reverse(elements, elements + array->size); });
  return array;
}

}  // namespace mog::runtime
