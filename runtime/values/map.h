// Maps. Entries lie in an array in insertion order, and a large map also has a hash index.

#pragma once

#include <cstdint>
#include <span>

#include "runtime/run/functions.h"
#include "runtime/values/hash_index.h"

namespace mog::abi {

struct Map {
  struct Entry {
    bool live() const { return ordinal > 0; }

    Word key;
    Word value;
    // Counts insertions from 1, so it outlasts compaction as a cursor. Deletion negates it.
    int64_t ordinal;
  };

  // Deleted entries included, which are at most about half.
  std::span<const Entry> all_entries() const { return {entries + first, entries + used}; }

  Entry* entries;
  runtime::HashIndex index;
  // The last search, which spares `m[k] = m.get(k, 0) + 1` another. The key keeps its string alive,
  // so no other can have its address.
  struct Search {
    Word key;
    uint64_t hash;
    Entry* found;
  };
  mutable Search last;
  int64_t insertions;
  uint32_t capacity;
  uint32_t used;
  uint32_t size;
  // Every entry before this is deleted.
  uint32_t first;
  // The entry that MapNext gave last, which spares the next step a search.
  mutable uint32_t last_visited;
  Kind key : 8;
  Kind value : 8;
  // Whether `last` holds.
  mutable bool searched;
};

// JSON makes one for every object.
static_assert(sizeof(Map) <= 80);

}  // namespace mog::abi

namespace mog::runtime {

// Keys cannot be chosen to collide without knowing this. No script can observe it.
inline constinit uint64_t hash_seed = 0;

Map* NewMap(Kind key, Kind value, uint64_t capacity);

}  // namespace mog::runtime
