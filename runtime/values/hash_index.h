// Finds a map's entries by their hashes.
//
// A bucket is one cache line. Its tags, a byte of each hash, are all compared at once, so that a
// search seldom takes a branch that the processor could not predict while it waits for memory.
// A search goes on to the next bucket only if an insertion ever did. Between rebuilds there are
// fewer insertions than lanes, so some bucket was never full, and every search ends.

#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>

#include "runtime/heap/heap.h"

namespace mog::runtime {

class HashIndex {
 public:
  HashIndex() = default;

  // For this many insertions, however many are removed.
  explicit HashIndex(uint32_t capacity)
      : mask_(std::bit_ceil((capacity + kLoad - 1) / kLoad) - 1),
        buckets_(NewItems<Bucket>(mask_ + 1, Content::kLeaf)) {}

  explicit operator bool() const { return buckets_ != nullptr; }

  // Offers `accept` the entries that may have this hash, until it takes one.
  template <typename Accept>
  [[gnu::always_inline]] void Search(uint64_t hash, const Accept& accept) const {
    Walk(hash, [&](const Bucket& bucket, int lane) { return accept(bucket.entries[lane]); });
  }

  void Prefetch(uint64_t hash) const { __builtin_prefetch(&buckets_[hash & mask_]); }

  void Insert(uint64_t hash, uint32_t entry) {
    for (uint64_t position = hash;; ++position) {
      Bucket& bucket = buckets_[position & mask_];
      if (const uint32_t free = bucket.LanesWith(kFree)) {
        bucket.Fill(std::countr_zero(free), TagOf(hash), entry);
        return;
      }
      bucket.overflowed = 1;
    }
  }

  void Remove(uint64_t hash, uint32_t entry) {
    Walk(hash, [&](Bucket& bucket, int lane) {
      if (bucket.entries[lane] == entry) bucket.tags[lane] = kFree;
      return bucket.entries[lane] == entry;
    });
  }

  // The most buckets that any search visits.
  uint32_t LongestSearch() const {
    uint32_t longest = 0;
    for (uint32_t position = 0, run = 0; position <= 2 * mask_; ++position) {
      run = buckets_[position & mask_].overflowed != 0 ? run + 1 : 0;
      longest = std::max(longest, run);
    }
    return longest + 1;
  }

 private:
  static constexpr int kLanes = 12;
  // The most entries to a bucket, on average.
  static constexpr uint32_t kLoad = 8;
  static constexpr uint8_t kFree = 0;

  struct Bucket {
    // A bit for each.
    uint32_t LanesWith(uint8_t tag) const {
      using Bytes = uint8_t __attribute__((ext_vector_type(16)));
      using Bits = bool __attribute__((ext_vector_type(16)));
      Bytes head;
      std::memcpy(&head, this, sizeof head);
      const auto same = __builtin_bit_cast(uint16_t, __builtin_convertvector(head == tag, Bits));
      return same & ((1U << kLanes) - 1);
    }

    // Writes the whole bucket. A store whose address waits for memory can hold up every later load.
    void Fill(uint8_t lane, uint8_t tag, uint32_t entry) {
      using Bytes = uint8_t __attribute__((ext_vector_type(16)));
      using Words = uint32_t __attribute__((ext_vector_type(4)));
      Bytes head;
      std::memcpy(&head, this, sizeof head);
      head =
          Bytes{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} == lane ? Bytes(tag) : head;
      std::memcpy(this, &head, sizeof head);
      for (uint32_t first = 0; first < kLanes; first += 4) {
        Words some;
        std::memcpy(&some, entries + first, sizeof some);
        some = Words{0, 1, 2, 3} + first == lane ? Words(entry) : some;
        std::memcpy(entries + first, &some, sizeof some);
      }
    }

    uint8_t tags[kLanes];
    uint32_t overflowed;
    uint32_t entries[kLanes];
  };

  static uint8_t TagOf(uint64_t hash) { return std::max<uint64_t>(hash >> 56, 1); }

  template <typename Visit>
  [[gnu::always_inline]] void Walk(uint64_t hash, const Visit& visit) const {
    for (uint64_t position = hash;; ++position) {
      Bucket& bucket = buckets_[position & mask_];
      for (uint32_t lanes = bucket.LanesWith(TagOf(hash)); lanes != 0; lanes &= lanes - 1) {
        if (visit(bucket, std::countr_zero(lanes))) [[likely]] {
          return;
        }
      }
      if (bucket.overflowed == 0) return;
    }
  }

  uint64_t mask_ = 0;
  Bucket* buckets_ = nullptr;
};

}  // namespace mog::runtime
