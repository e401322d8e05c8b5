#include "runtime/heap/marker.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

namespace mog::runtime {
namespace {

// A long range is scanned in pieces, so that its children never all wait on the stack at once.
constexpr ptrdiff_t kPieceWords = 256;

// Ranges leave the stack several at a time. Taken singly, each would have to wait for the loads of
// the one before it.
constexpr size_t kBatchSize = 8;

Marker::Range RangeAt(const std::byte* start, size_t size) {
  return {reinterpret_cast<const uint64_t*>(start),
          reinterpret_cast<const uint64_t*>(start + size)};
}

// A copy of what marking needs of Pages, which stays in registers although marks are stored.
struct PageIndex {
  // If `word` points into an unmarked object, marks it. Gives its words if they need scanning.
  Marker::Range Mark(uint64_t word) const {
    const uint64_t offset = word - reinterpret_cast<uint64_t>(base);
    if (offset >= span) return {};
    size_t index = offset / kPageSize;
    Page* page = &table[index];
    size_t slot = 0;
    size_t size = page->object_size;
    if (page->use == Page::Use::kSmall) [[likely]] {
      slot = (offset % kPageSize * page->reciprocal) >> 32;
      if (slot >= page->count) return {};
    } else {
      if (page->use < Page::Use::kLarge) return {};
      if (page->use == Page::Use::kLargeTail) index -= page->count;
      page = &table[index];
      size = page->count * kPageSize;
    }
    const uint64_t bit = uint64_t{1} << (slot % 64);
    if ((page->marks[slot / 64] & bit) != 0) return {};
    page->marks[slot / 64] |= bit;
    if (page->content != Content::kScanned) return {};
    return RangeAt(base + index * kPageSize + slot * size, size);
  }

  const std::byte* base;
  uint64_t span;
  Page* table;
};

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

void Marker::Trace(Range root) {
  const PageIndex index{pages_.Address(0), pages_.end() * kPageSize, &pages_[0]};
  Range* const bottom = stack_;
  Range* const limit = stack_end_;
  Range* top = bottom;
  *top++ = root;
  std::array<Range, kBatchSize> batch;
  while (top != bottom) {
    size_t count = 0;
    for (; count < batch.size() && top != bottom; ++count) {
      const uint64_t* begin = top[-1].begin;
      const uint64_t* end = std::min(top[-1].end, begin + kPieceWords);
      batch[count] = {begin, end};
      if (end == top[-1].end) {
        --top;
      } else {
        top[-1].begin = end;
      }
    }
    for (const Range& range : std::span(batch.data(), count)) {
      for (const uint64_t* word = range.begin; word != range.end; ++word) {
        const Range object = index.Mark(*word);
        if (object.begin == nullptr) continue;
        __builtin_prefetch(object.begin);
        if (top != limit) {
          *top++ = object;
        } else {
          overflowed_ = true;
        }
      }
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
