// The heap's pages: which are mapped, which are in use, and how many the memory limit allows.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "runtime/run/address_space.h"

namespace mog::runtime {

inline constexpr size_t kPageSize = size_t{8} << 10;
inline constexpr uint32_t kNoPage = UINT32_MAX;

// What an object holds. Only kScanned is searched for pointers.
enum class Content : uint8_t {
  kScanned,
  kLeaf,
  kText,  // A leaf that starts with a count of the bytes used, so that a string can grow in it.
};
inline constexpr size_t kContentCount = 3;

struct Page {
  enum class Use : uint8_t { kUnmapped, kFree, kSmall, kLarge, kLargeTail };

  Use use;
  Content content;
  uint8_t size_class;
  // Whether any byte may be non-zero.
  bool dirty;
  // kSmall: slots. kLarge, or the head of a listed run: pages. kLargeTail: pages back to the head.
  uint32_t count;
  // The next page or run of whichever list this is on.
  uint32_t next;
  uint32_t object_size;
  // 2^32 / object_size, rounded up, which is exact for offsets within a page.
  uint32_t reciprocal;
  // One bit a slot. A large object uses the first.
  std::array<uint64_t, 8> marks;
};

// Runs of adjacent pages, listed by the logarithm of their length.
class RunLists {
 public:
  struct Run {
    uint32_t first = kNoPage;
    uint32_t count = 0;
  };

  void Clear() { occupied_ = 0; }
  void Add(Page* table, Run run);

  // Removes a whole run of at least `count` pages; or the longest, roughly. Empty if there is none.
  Run TakeFitting(Page* table, uint32_t count);
  Run TakeLongest(Page* table);

 private:
  Run TakeHead(Page* table, int list);

  std::array<uint32_t, 32> heads_{};
  uint32_t occupied_ = 0;
};

class Pages {
 public:
  [[nodiscard]] bool Initialize();

  // Acquire may move the entries.
  Page& operator[](size_t index) const { return table_[index]; }
  std::byte* Address(size_t index) const { return base_ + index * kPageSize; }

  // No page at or above this is mapped.
  uint32_t end() const { return end_; }

  // Adjacent pages, for the caller to label; or kNoPage at the memory limit.
  uint32_t Acquire(uint32_t count);

  // The pages can be acquired again after RelistRuns.
  void Free(uint32_t first, uint32_t count);
  void RelistRuns();

  // Counts memory from outside the heap against the limit, if it fits.
  [[nodiscard]] bool Charge(size_t bytes);
  void Refund(size_t bytes) { outside_bytes_ -= bytes; }

  // How many more bytes the limit allows.
  uint64_t Room() const;

 private:
  using Run = RunLists::Run;

  Run MapRun(uint32_t count);
  Run ChooseUnmapped(uint32_t count);
  bool ExtendTable(uint32_t end);
  void UnmapFree(uint64_t count);
  void UnmapBeyondLimit(uint64_t extra_bytes);
  void RecordPeak() const;

  std::byte* base_ = nullptr;
  Page* table_ = nullptr;
  size_t table_bytes_ = 0;
  uint32_t end_ = 0;
  uint32_t mapped_ = 0;
  uint32_t used_ = 0;
  uint64_t outside_bytes_ = 0;
  RunLists free_;
  RunLists unmapped_;
};

}  // namespace mog::runtime
