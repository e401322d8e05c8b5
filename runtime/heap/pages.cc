#include "runtime/heap/pages.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>

#include "runtime/run/limits.h"

namespace mog::runtime {
namespace {

constexpr uint32_t kPagesPerHugePage = kHugePageSize / kPageSize;

// Unmapped runs always start and end on multiples of this.
constexpr uint32_t kPagesPerMapping = kMappingUnit / kPageSize;

// How far to look for a fit among runs of about the right length.
constexpr int kMaxProbes = 8;

static_assert(sizeof(Page) <= kPageSize / 16);

// The table until the heap grows. Here it costs a small run no mapping and no page of its own.
constinit std::array<Page, kInitialHeapSize / kPageSize> first_table{};

}  // namespace

void RunLists::Add(Page* table, Run run) {
  if (run.count == 0) return;
  const int list = std::bit_width(run.count) - 1;
  table[run.first].count = run.count;
  table[run.first].next = (occupied_ >> list & 1) != 0 ? heads_[list] : kNoPage;
  heads_[list] = run.first;
  occupied_ |= 1U << list;
}

RunLists::Run RunLists::TakeFitting(Page* table, uint32_t count) {
  const int list = std::bit_width(count) - 1;
  if ((occupied_ >> list & 1) != 0) {
    Page* previous = &table[heads_[list]];
    if (previous->count >= count) return TakeHead(table, list);
    for (int probe = 0; probe < kMaxProbes && previous->next != kNoPage; ++probe) {
      const Run run{previous->next, table[previous->next].count};
      if (run.count >= count) {
        previous->next = table[run.first].next;
        return run;
      }
      previous = &table[run.first];
    }
  }
  const uint32_t longer = occupied_ & ~((2U << list) - 1);
  return longer == 0 ? Run{} : TakeHead(table, std::countr_zero(longer));
}

RunLists::Run RunLists::TakeLongest(Page* table) {
  return occupied_ == 0 ? Run{} : TakeHead(table, std::bit_width(occupied_) - 1);
}

RunLists::Run RunLists::TakeHead(Page* table, int list) {
  const Run run{heads_[list], table[heads_[list]].count};
  heads_[list] = table[run.first].next;
  if (heads_[list] == kNoPage) occupied_ &= ~(1U << list);
  return run;
}

bool Pages::Initialize() {
  // What the process has allocated so far is no run's, and is never freed.
  outside_bytes_ = peak_memory = 0;
  base_ = address_space.heap;
  first_table.fill({.use = Page::Use::kFree});
  table_ = first_table.data();
  end_ = first_table.size();
  if (!MapAt(base_, kInitialHeapSize)) return false;
  mapped_ = end_;
  RelistRuns();
  return true;
}

uint32_t Pages::Acquire(uint32_t count) {
  if (count * kPageSize > Room()) return kNoPage;
  Run run = free_.TakeFitting(table_, count);
  if (run.count == 0) run = MapRun(count);
  if (run.count == 0) return kNoPage;
  free_.Add(table_, {run.first + count, run.count - count});
  used_ += count;
  RecordPeak();
  return run.first;
}

void Pages::Free(uint32_t first, uint32_t count) {
  for (uint32_t index = first; index < first + count; ++index) {
    table_[index].use = Page::Use::kFree;
    table_[index].dirty = true;
  }
  used_ -= count;
}

// From the top down, so that each list begins with its lowest run.
void Pages::RelistRuns() {
  free_.Clear();
  unmapped_.Clear();
  while (end_ > 0 && table_[end_ - 1].use == Page::Use::kUnmapped) --end_;
  for (uint32_t end = end_; end > 0;) {
    const Page::Use use = table_[end - 1].use;
    uint32_t first = end - 1;
    while (first > 0 && table_[first - 1].use == use) --first;
    if (use == Page::Use::kFree) free_.Add(table_, {first, end - first});
    if (use == Page::Use::kUnmapped) unmapped_.Add(table_, {first, end - first});
    end = first;
  }
}

bool Pages::Charge(size_t bytes) {
  if (bytes > Room()) return false;
  UnmapBeyondLimit(bytes);
  outside_bytes_ += bytes;
  RecordPeak();
  return true;
}

uint64_t Pages::Room() const {
  const uint64_t taken = used_ * kPageSize + outside_bytes_;
  return taken < limits.memory ? limits.memory - taken : 0;
}

Pages::Run Pages::MapRun(uint32_t count) {
  // Free runs that are too short for a big object are traded for it, so they do not pile up.
  if (count >= kPagesPerHugePage) UnmapFree(count);
  UnmapBeyondLimit(count * kPageSize);
  const Run run = ChooseUnmapped(count);
  if (run.count == 0 || !MapAt(Address(run.first), run.count * kPageSize)) return {};
  madvise(Address(run.first), run.count * kPageSize, MADV_HUGEPAGE);
  for (uint32_t index = run.first; index < run.first + run.count; ++index) {
    table_[index].use = Page::Use::kFree;
    table_[index].dirty = false;
  }
  mapped_ += run.count;
  return run;
}

// Ends on a huge page's boundary where it can.
Pages::Run Pages::ChooseUnmapped(uint32_t count) {
  const auto pages_to_boundary = [&](uint32_t first) -> uint32_t {
    const auto start = reinterpret_cast<uintptr_t>(Address(first));
    return (RoundUp(start + count * kPageSize, kHugePageSize) - start) / kPageSize;
  };
  if (const Run hole = unmapped_.TakeFitting(table_, count); hole.count != 0) {
    const uint32_t taken = std::min(hole.count, pages_to_boundary(hole.first));
    unmapped_.Add(table_, {hole.first + taken, hole.count - taken});
    return {hole.first, taken};
  }
  const Run run{end_, pages_to_boundary(end_)};
  const uint64_t end = uint64_t{run.first} + run.count;
  if (end * kPageSize > address_space.heap_capacity || !ExtendTable(end)) return {};
  end_ = end;
  return run;
}

bool Pages::ExtendTable(uint32_t end) {
  const size_t bytes = RoundUp(end * sizeof(Page), kMappingUnit);
  if (bytes <= table_bytes_) return true;
  if (!MapAt(address_space.page_table + table_bytes_, bytes - table_bytes_)) return false;
  if (table_bytes_ == 0) {
    table_ = reinterpret_cast<Page*>(address_space.page_table);
    std::ranges::copy(first_table, table_);
  }
  table_bytes_ = bytes;
  return true;
}

void Pages::UnmapFree(uint64_t count) {
  const uint32_t before = mapped_;
  while (before - mapped_ < count) {
    const Run run = free_.TakeLongest(table_);
    if (run.count < kPagesPerMapping) {
      free_.Add(table_, run);
      break;
    }
    const uint32_t first = RoundUp(run.first, kPagesPerMapping);
    const uint32_t end = (run.first + run.count) / kPagesPerMapping * kPagesPerMapping;
    if (first >= end || munmap(Address(first), (end - first) * kPageSize) != 0) continue;
    for (uint32_t index = first; index < end; ++index) table_[index].use = Page::Use::kUnmapped;
    mapped_ -= end - first;
  }
  RelistRuns();
}

// Free pages do not count against the limit, but the kernel's bound on the process sees them.
void Pages::UnmapBeyondLimit(uint64_t extra_bytes) {
  const uint64_t wanted = mapped_ * kPageSize + outside_bytes_ + extra_bytes;
  if (wanted <= limits.memory + kHugePageSize) return;
  UnmapFree((wanted - limits.memory) / kPageSize);
}

void Pages::RecordPeak() const {
  peak_memory = std::max<uint64_t>(peak_memory, used_ * kPageSize + outside_bytes_);
}

}  // namespace mog::runtime
