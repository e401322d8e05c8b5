#include "runtime/heap/heap.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <random>
#include <set>

#include "runtime/run/outcome.h"
#include "runtime/values/arrays.h"
#include "tests/unit/runtime/fixture.h"

namespace mog::runtime::testing {
namespace {

constexpr size_t kMegabyte = 1 << 20;

bool AllBytesAre(const void* start, size_t size, uint8_t value) {
  const auto* bytes = static_cast<const uint8_t*>(start);
  return size == 0 || (bytes[0] == value && std::memcmp(bytes, bytes + 1, size - 1) == 0);
}

// In a child process, where a failed expectation would go unseen.
void Require(bool condition, std::string_view what) {
  if (!condition) EndRun(Outcome::kTrap, what);
}

TEST(Heap, RowsStartOnDifferentLinesOfTheCacheAndStillFit) {
  constexpr int64_t kLength = 512;
  std::set<Word> lines;
  for (int count = 0; count < 64; ++count) {
    const Array* row = ArrayFilled(Kind::kI64, kLength, 1);
    const Word start = ToWord(row->data) % kPageSize;
    EXPECT_GE(row->capacity, kLength);
    EXPECT_LT(start + row->capacity * sizeof(Word), kPageSize);
    lines.insert(start / 64);
  }
  EXPECT_EQ(lines.size(), 64);
}

TEST(Heap, KeepsWhatAnInteriorPointerReachesAndZeroesWhatItReuses) {
  struct Held {
    const char* inside;
    size_t offset;
    size_t size;
    uint8_t fill;
  };
  std::mt19937_64 random(1);
  std::array<Held, 200> held{};
  for (int round = 0; round < 30'000; ++round) {
    Held& slot = held[random() % held.size()];
    ASSERT_TRUE(AllBytesAre(slot.inside - slot.offset, slot.size, slot.fill));
    const size_t size = 1 + random() % (size_t{1} << (random() % 17));
    auto* object = static_cast<char*>(heap.Allocate(static_cast<Content>(random() % 3), size));
    ASSERT_TRUE(AllBytesAre(object, Heap::UsableSize(size), 0));
    const size_t offset = random() % size;
    slot = {object + offset, offset, size, static_cast<uint8_t>(1 + round % 255)};
    std::memset(object, slot.fill, size);
  }
}

TEST(Heap, FollowsPointersInScannedObjectsOnly) {
  for (const Content content : {Content::kScanned, Content::kLeaf}) {
    heap.Collect();
    const uint64_t before = heap.live_bytes();
    void** volatile holder = NewItems<void*>(100, content);
    RunAndForget([&] {
      std::generate_n(holder, 100, [] { return heap.Allocate(Content::kLeaf, kMegabyte); });
    });
    heap.Collect();
    EXPECT_EQ(heap.live_bytes() > before + 90 * kMegabyte, content == Content::kScanned);
    std::fill_n(holder, 100, nullptr);
  }
}

TEST(Heap, FreesCycles) {
  heap.Collect();
  const uint64_t before = heap.live_bytes();
  RunAndForget([] {
    for (int ring = 0; ring < 100; ++ring) {
      void** object = NewItems<void*>(kMegabyte / 8);
      object[0] = New<void*>(object);
    }
  });
  heap.Collect();
  EXPECT_LT(heap.live_bytes(), before + 10 * kMegabyte);
}

TEST(Marker, LosesNothingWhenItsStackOverflows) {
  struct Link {
    Word* payload;
    Link* next;
  };
  EXPECT_EQ(EndingOf([] {
              // Each payload waits on the mark stack until the end of the list is reached.
              StartAfresh(16 * kMegabyte);
              Link* head = nullptr;
              for (Word index = 0; index < 200'000; ++index) {
                head = New(Link{New(ToWord(New(index))), head});
              }
              heap.Collect();
              for (int garbage = 0; garbage < 500'000; ++garbage) New(~Word{0});
              for (Word index = 200'000; index-- > 0; head = head->next) {
                Require(*As<Word>(*head->payload) == index, "a payload was freed");
              }
            }),
            "returned");
}

TEST(Heap, RunsInLittleMemoryWhateverTheSizesOfItsGarbage) {
  EXPECT_EQ(EndingOf([] {
              StartAfresh(16 * kMegabyte);
              std::mt19937_64 random(2);
              std::array<void*, 4> kept{};
              for (size_t total = 0; total < 1024 * kMegabyte;) {
                const size_t size = 1 + random() % (size_t{2} << (random() % 21));
                kept[random() % kept.size()] = heap.Allocate(Content::kLeaf, size);
                total += size;
              }
            }),
            "returned");
}

TEST(Heap, AllowsNearlyTheWholeLimitAndNoMore) {
  const auto keep = [](size_t bytes) {
    return EndingOf([=] {
      StartAfresh(16 * kMegabyte);
      void* volatile head = nullptr;
      for (size_t total = 0; total < bytes; total += 16) head = New<void*>(+head);
    });
  };
  EXPECT_EQ(keep(15 * kMegabyte), "returned");
  EXPECT_EQ(keep(17 * kMegabyte), "memory");
}

TEST(Heap, EndsAtTheLimitWhenASizeOverflows) {
  EXPECT_EQ(EndingOf([] { NewItems<Word>(uint64_t{1} << 61); }), "memory");
  EXPECT_EQ(EndingOf([] { heap.Allocate(Content::kLeaf, SIZE_MAX); }), "memory");
}

TEST(Heap, CountsMemoryFromOutside) {
  EXPECT_EQ(EndingOf([] {
              StartAfresh(16 * kMegabyte);
              heap.Charge(10 * kMegabyte);
              heap.Allocate(Content::kLeaf, 10 * kMegabyte);
            }),
            "memory");
}

TEST(Heap, PoisonsAtTheNextAllocationWhenItAlwaysCollects) {
  EXPECT_EQ(EndingOf([] {
              heap.CollectAlways();
              void* volatile neighbour = heap.Allocate(Content::kLeaf, 300);
              Word hidden = 0;
              RunAndForget([&] { hidden = ~ToWord(heap.Allocate(Content::kLeaf, 300)); });
              heap.Allocate(Content::kScanned, 16);
              Require(AllBytesAre(As<void>(~hidden), 300, kPoison), "garbage was not poisoned");
              Require(AllBytesAre(neighbour, 300, 0), "a live object was poisoned");
            }),
            "returned");
}

}  // namespace
}  // namespace mog::runtime::testing
