#include "runtime/heap/marker.h"

#include <utility>

namespace mog::runtime {
namespace {

// A long range is scanned in pieces, so that its children never all wait on the stack at once.
constexpr ptrdiff_t kPieceWords = 256;

Marker::Range RangeAt(const std::byte* start, size_t size) {
  return {reinterpret_cast<const uint64_t*>(start),
          reinterpret_cast<const uint64_t*>(start + size)};
}

}  // namespace

void Marker::MarkRoots(const void* begin, const void* end) {
  const auto first = RoundUp(reinterpret_cast<uintptr_t>(begin), sizeof(uint64_t));
  const auto last = reinterpret_cast<uintptr_t>(end) / sizeof(uint64_t) * sizeof(uint64_t);
  if (first >= last) return;
  root_bytes_ += last - first;
  Trace(RangeAt(reinterpret_cast<const std::byte*>(first), last - first));
}

void Marker::Finish() {
  while (std::exchange(overflowed_, false)) RescanMarked();
}

void Marker::Trace(Range range) {
  // Locals, because a store to a mark could alias any member.
  const std::byte* const base = pages_.Address(0);
  const uint64_t span = pages_.end() * kPageSize;
  Page* const table = &pages_[0];
  Range* const stack_end = stack_end_;
  Range* top = stack_;
  *top++ = range;
  while (top != stack_) {
    range = *--top;
    if (range.end - range.begin > kPieceWords) {
      *top++ = {range.begin + kPieceWords, range.end};
      range.end = range.begin + kPieceWords;
    }
    for (const uint64_t* word = range.begin; word != range.end; ++word) {
      const uint64_t offset = *word - reinterpret_cast<uint64_t>(base);
      if (offset >= span) continue;
      size_t index = offset / kPageSize;
      Page* page = &table[index];
      size_t slot = 0;
      size_t size = 0;
      if (page->use == Page::Use::kSmall) [[likely]] {
        slot = (offset % kPageSize * page->reciprocal) >> 32;
        if (slot >= page->count) continue;
        size = page->object_size;
      } else if (page->use >= Page::Use::kLarge) {
        if (page->use == Page::Use::kLargeTail) index -= page->count;
        page = &table[index];
        size = page->count * kPageSize;
      } else {
        continue;
      }
      const uint64_t bit = uint64_t{1} << (slot % 64);
      if ((page->marks[slot / 64] & bit) != 0) continue;
      page->marks[slot / 64] |= bit;
      if (page->content != Content::kScanned) continue;
      if (top == stack_end) [[unlikely]] {
        overflowed_ = true;
        continue;
      }
      *top = RangeAt(base + index * kPageSize + slot * size, size);
      __builtin_prefetch(top->begin);
      ++top;
    }
  }
}

// Finds the objects that were marked when the stack had no room for them.
void Marker::RescanMarked() {
  for (uint32_t index = 0; index < pages_.end(); ++index) {
    const Page& page = pages_[index];
    if (page.content != Content::kScanned) continue;
    if (page.use == Page::Use::kLarge && page.marks[0] != 0) {
      Trace(RangeAt(pages_.Address(index), page.count * kPageSize));
    }
    if (page.use != Page::Use::kSmall) continue;
    for (size_t slot = 0; slot < page.count; ++slot) {
      if ((page.marks[slot / 64] >> (slot % 64) & 1) == 0) continue;
      Trace(RangeAt(pages_.Address(index) + slot * page.object_size, page.object_size));
    }
  }
}

}  // namespace mog::runtime
