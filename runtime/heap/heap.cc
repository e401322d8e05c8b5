#include "runtime/heap/heap.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "runtime/run/functions.h"
#include "runtime/run/outcome.h"

namespace mog::runtime {
namespace {

// Between collections the heap may grow by what is live, or by this if that is more. With the
// initial pages it fills one huge page, so a script that keeps little stays in the cache.
constexpr uint64_t kMinAllowance = kHugePageSize;

// A run that gains less than this share of the limit from several collections in a row would only
// crawl on to its CPU limit.
constexpr uint64_t kFutileShare = 64;
constexpr int kMaxFutileCollections = 8;

constexpr size_t kMarkStackShare = 16;

constexpr auto kClassByGranules = [] {
  std::array<uint8_t, kMaxSmallSize / abi::kGranule + 1> classes{};
  for (size_t granules = 0, size_class = 0; granules < classes.size(); ++granules) {
    if (granules * abi::kGranule > kClassSizes[size_class]) ++size_class;
    classes[granules] = size_class;
  }
  return classes;
}();

size_t ClassOf(size_t size) { return kClassByGranules[(size + abi::kGranule - 1) / abi::kGranule]; }

// The first slot at or after `slot` whose mark is `marked`, or the page's count of slots.
uint32_t FindSlot(const Page& page, uint32_t slot, bool marked) {
  while (slot < page.count) {
    const uint64_t marks = page.marks[slot / 64];
    const uint64_t matches = (marked ? marks : ~marks) >> (slot % 64);
    if (matches != 0) return std::min<uint32_t>(slot + std::countr_zero(matches), page.count);
    slot = (slot / 64 + 1) * 64;
  }
  return page.count;
}

uint32_t CountMarks(const Page& page) {
  uint32_t count = 0;
  for (const uint64_t marks : page.marks) count += marks == 0 ? 0 : std::popcount(marks);
  return count;
}

// Its frame lies below the one in which the caller saved the registers.
[[gnu::noinline]] void MarkFromHere(Heap::FindRoots find_roots, Marker& marker) {
  find_roots(marker, __builtin_frame_address(0));
  marker.Finish();
}

}  // namespace

bool Heap::Initialize(FindRoots find_roots) {
  find_roots_ = find_roots;
  allowance_ = kMinAllowance;
  return pages_.Initialize();
}

void Heap::CollectAlways() {
  collect_always_ = true;
  Collect();
}

void* Heap::AllocateForModule(Content content, size_t size) {
  if (size - 1 >= kMaxInlineSize) return AllocateUncommon(content, size);
  const size_t size_class = ClassOf(size);
  abi::Cursor& cursor =
      (content == Content::kScanned ? module_->scanned : module_->leaf)[size_class];
  if (cursor.next == cursor.end) return Refill(content, size_class, cursor);
  return std::exchange(cursor.next, cursor.next + kClassSizes[size_class]);
}

size_t Heap::UsableSize(size_t size) {
  return size <= kMaxSmallSize ? kClassSizes[ClassOf(size)] : RoundUp(size, kPageSize);
}

size_t Heap::Affordable(size_t needed, size_t wanted) {
  if (wanted <= kMaxSmallSize || wanted <= pages_.Room() / 2) return wanted;
  Collect();
  // Even the least is a constant factor, or growing would turn quadratic.
  return std::min(wanted, std::max<size_t>(needed + needed / 16, pages_.Room() / 4 * 3));
}

std::span<std::byte> Heap::FindText(const void* pointer) const {
  const Word offset = ToWord(pointer) - ToWord(pages_.Address(0));
  size_t index = offset / kPageSize;
  if (index >= pages_.end()) return {};
  if (pages_[index].use == Page::Use::kLargeTail) index -= pages_[index].count;
  const Page& page = pages_[index];
  if (page.content != Content::kText) return {};
  if (page.use == Page::Use::kLarge) return {pages_.Address(index), page.count * kPageSize};
  const size_t slot = (offset % kPageSize * page.reciprocal) >> 32;
  return {pages_.Address(index) + slot * page.object_size, page.object_size};
}

void Heap::Charge(size_t bytes) {
  if (pages_.Charge(bytes)) return;
  CollectAtLimit();
  if (!pages_.Charge(bytes)) ExceedLimit(Limit::kMemory);
}

void* Heap::AllocateUncommon(Content content, size_t size) {
  if (size > kMaxSmallSize) return AllocateLarge(content, size);
  return AllocateSmall(content, ClassOf(size));
}

void* Heap::AllocateUnzeroed(size_t size) {
  if (size <= kMaxSmallSize) return Allocate(Content::kLeaf, size);
  return AllocateLarge(Content::kLeaf, size, /*zeroed=*/false);
}

void* Heap::AllocateLarge(Content content, size_t size, bool zeroed) {
  if (size > limits.memory) ExceedLimit(Limit::kMemory);
  const uint32_t count = RoundUp(size, kPageSize) / kPageSize;
  if (allocated_bytes_ + size > allowance_) Collect();
  uint32_t first = pages_.Acquire(count);
  if (first == kNoPage) {
    allocated_bytes_ += size;
    CollectAtLimit();
    first = pages_.Acquire(count);
  }
  if (first == kNoPage) ExceedLimit(Limit::kMemory);
  for (uint32_t distance = 0; distance < count; ++distance) {
    Page& page = pages_[first + distance];
    if (page.dirty && zeroed) std::memset(pages_.Address(first + distance), 0, kPageSize);
    page.use = Page::Use::kLargeTail;
    page.count = distance;
  }
  pages_[first] = {.use = Page::Use::kLarge, .content = content, .count = count};
  allocated_bytes_ += count * kPageSize;
  return pages_.Address(first);
}

void* Heap::Refill(Content content, size_t size_class, abi::Cursor& cursor) {
  const auto find_run = [&] {
    const abi::Cursor run = TakeUnmarkedRun(sweeps_[static_cast<size_t>(content)][size_class]);
    return run.next != nullptr ? run : TakeNewPage(content, size_class);
  };
  if (allocated_bytes_ >= allowance_) Collect();
  abi::Cursor run = find_run();
  if (run.next == nullptr) {
    CollectAtLimit();
    run = find_run();
  }
  if (run.next == nullptr) ExceedLimit(Limit::kMemory);
  allocated_bytes_ += run.end - run.next;
  if (!collect_always_) cursor = {run.next + kClassSizes[size_class], run.end};
  return run.next;
}

abi::Cursor Heap::TakeUnmarkedRun(Sweep& sweep) {
  while (sweep.page != kNoPage) {
    const Page& page = pages_[sweep.page];
    const size_t first = FindSlot(page, sweep.slot, false);
    if (first == page.count) {
      sweep = {.page = page.next};
      continue;
    }
    sweep.slot = collect_always_ ? first + 1 : FindSlot(page, first, true);
    std::byte* start = pages_.Address(sweep.page) + first * page.object_size;
    const size_t size = (sweep.slot - first) * page.object_size;
    std::memset(start, 0, size);
    return {start, start + size};
  }
  return {};
}

abi::Cursor Heap::TakeNewPage(Content content, size_t size_class) {
  const uint32_t index = pages_.Acquire(1);
  if (index == kNoPage) return {};
  Page& page = pages_[index];
  std::byte* start = pages_.Address(index);
  if (page.dirty) std::memset(start, 0, kPageSize);
  const uint32_t size = kClassSizes[size_class];
  page = {.use = Page::Use::kSmall,
          .content = content,
          .size_class = static_cast<uint8_t>(size_class),
          .count = static_cast<uint32_t>(kPageSize / size),
          .object_size = size,
          .reciprocal = UINT32_MAX / size + 1};
  return {start, start + size_t{page.count} * size};
}

void Heap::CollectAtLimit() {
  const bool futile = allocated_bytes_ < limits.memory / kFutileShare;
  futile_collections_ = futile ? futile_collections_ + 1 : 0;
  if (futile_collections_ > kMaxFutileCollections) ExceedLimit(Limit::kMemory);
  Collect();
}

void Heap::Collect() {
  ResetCursors();
  Mark();
  ReleaseUnmarked();
  allocated_bytes_ = 0;
  allowance_ = collect_always_ ? 0 : std::max(kMinAllowance, live_bytes_);
}

[[gnu::noinline]] void Heap::Mark() {
  if (mark_stack_bytes_ == 0) {
    const size_t heap_bytes = std::min<uint64_t>(limits.memory, address_space.heap_capacity);
    mark_stack_bytes_ = RoundUp(heap_bytes / kMarkStackShare + 1, kMappingUnit);
    if (!MapAt(address_space.mark_stack, mark_stack_bytes_)) ExceedLimit(Limit::kMemory);
  }
  for (uint32_t index = 0; index < pages_.end(); ++index) pages_[index].marks = {};
  Marker marker(pages_, reinterpret_cast<Marker::Range*>(address_space.mark_stack),
                mark_stack_bytes_ / sizeof(Marker::Range));
  __builtin_unwind_init();
  MarkFromHere(find_roots_, marker);
  live_bytes_ = marker.root_bytes();
}

// From the top down, so that allocation visits pages in the order of their addresses.
void Heap::ReleaseUnmarked() {
  for (uint32_t index = pages_.end(); index-- > 0;) {
    Page& page = pages_[index];
    if (page.use != Page::Use::kSmall && page.use != Page::Use::kLarge) continue;
    if (collect_always_) Poison(index);
    const bool large = page.use == Page::Use::kLarge;
    const uint32_t marked = CountMarks(page);
    if (marked == 0) {
      pages_.Free(index, large ? page.count : 1);
    } else if (large) {
      live_bytes_ += page.count * kPageSize;
    } else {
      live_bytes_ += uint64_t{marked} * page.object_size;
      if (marked == page.count) continue;
      Sweep& sweep = sweeps_[static_cast<size_t>(page.content)][page.size_class];
      page.next = std::exchange(sweep.page, index);
    }
  }
  pages_.RelistRuns();
}

void Heap::Poison(uint32_t index) {
  const Page& page = pages_[index];
  std::byte* start = pages_.Address(index);
  if (page.use == Page::Use::kLarge) {
    if (page.marks[0] == 0) std::memset(start, kPoison, page.count * kPageSize);
    return;
  }
  for (size_t first = FindSlot(page, 0, false); first < page.count;) {
    const size_t end = FindSlot(page, first, true);
    std::memset(start + first * page.object_size, kPoison, (end - first) * page.object_size);
    first = FindSlot(page, end, false);
  }
}

void Heap::ResetCursors() {
  cursors_ = {};
  sweeps_ = {};
  if (module_ == nullptr) return;
  std::ranges::fill(module_->scanned, abi::Cursor{});
  std::ranges::fill(module_->leaf, abi::Cursor{});
}

size_t CheckedBytes(uint64_t count, uint64_t size) {
  uint64_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > limits.memory) {
    ExceedLimit(Limit::kMemory);
  }
  return bytes;
}

void* Allocate(int64_t size) { return heap.AllocateForModule(Content::kScanned, size); }

void* AllocateLeaf(int64_t size) { return heap.AllocateForModule(Content::kLeaf, size); }

}  // namespace mog::runtime
