#include "runtime/values/map.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/format.h"
#include "runtime/values/numbers.h"

namespace mog::runtime {
namespace {

using Entry = Map::Entry;

// Up to this capacity, searching the entries beats hashing.
constexpr uint32_t kMaxUnindexed = 8;
constexpr uint32_t kMinCapacity = 4;
constexpr uint32_t kMaxCapacity = 1U << 30;

struct WordKeys {
  // The halves of a full product, folded. The second round leaves no pattern of keys visible.
  static uint64_t Hash(Word key) {
    const auto fold = [](unsigned __int128 product) { return uint64_t(product ^ (product >> 64)); };
    constexpr unsigned __int128 kOdd = 0x9E3779B97F4A7C15;
    return fold(fold((key ^ hash_seed) * kOdd) * kOdd);
  }
  static bool Same(Word a, Word b) { return a == b; }
};

struct StringKeys {
  static uint64_t Hash(Word key) {
    return XXH3_64bits_withSeed(As<String>(key)->data, As<String>(key)->size, hash_seed);
  }
  static bool Same(Word a, Word b) { return a == b || View(As<String>(a)) == View(As<String>(b)); }
};

uint64_t HashOf(const Map* map, Word key) {
  return map->key == Kind::kString ? StringKeys::Hash(key) : WordKeys::Hash(key);
}

Word Canonical(const Map* map, Word key) {
  if (!abi::IsFloat(map->key)) return key;
  const double value = ToDouble(map->key, key);
  if (std::isnan(value)) return FromDouble(map->key, NAN);
  return value == 0 ? 0 : key;
}

template <typename Keys>
[[gnu::always_inline]] inline Entry* SearchWith(const Map* map, Word key) {
  if (!map->index) {
    for (Entry& entry : std::span(map->entries, map->used)) {
      if (entry.live() && Keys::Same(entry.key, key)) return &entry;
    }
    return nullptr;
  }
  Entry* found = nullptr;
  map->index.Search(map->last.hash = Keys::Hash(key), [&](uint32_t position) {
    Entry& entry = map->entries[position];
    if (!Keys::Same(entry.key, key)) return false;
    found = &entry;
    __builtin_assume(found != nullptr);
    return true;
  });
  return found;
}

// Out of line, so that a search for an integer saves no registers.
[[gnu::noinline]] Entry* FindOther(const Map* map, Word key) {
  return map->last.found = map->key == Kind::kString
                               ? SearchWith<StringKeys>(map, key)
                               : SearchWith<WordKeys>(map, Canonical(map, key));
}

[[gnu::always_inline]] inline Entry* Find(const Map* map, Word key) {
  if (map->last.key == key && map->searched) return map->last.found;
  map->last.key = key;
  map->searched = true;
  if (map->key != Kind::kI64) return FindOther(map, key);
  return map->last.found = SearchWith<WordKeys>(map, key);
}

void ForgetSearch(Map* map) {
  map->last = {};
  map->searched = false;
}

// A batch at a time, so that its buckets come from memory together.
void BuildIndex(Map* map) {
  constexpr uint32_t kBatch = 16;
  map->index = HashIndex(map->capacity);
  for (uint32_t start = 0; start < map->size; start += kBatch) {
    const uint32_t count = std::min(kBatch, map->size - start);
    uint64_t hashes[kBatch];
    for (uint32_t i = 0; i < count; ++i) {
      hashes[i] = HashOf(map, map->entries[start + i].key);
      map->index.Prefetch(hashes[i]);
    }
    for (uint32_t i = 0; i < count; ++i) map->index.Insert(hashes[i], start + i);
  }
}

// Moves the live entries to a new array.
void Rebuild(Map* map, uint64_t capacity) {
  if (capacity > kMaxCapacity) ExceedLimit(Limit::kMemory);
  const bool holds_references = abi::IsReference(map->key) || abi::IsReference(map->value);
  map->index = {};
  ForgetSearch(map);
  auto* entries = NewItems<Entry>(capacity, holds_references ? Content::kScanned : Content::kLeaf);
  std::ranges::copy_if(map->all_entries(), entries, &Entry::live);
  map->entries = entries;
  map->capacity = capacity;
  map->used = map->size;
  map->first = 0;
  if (capacity > kMaxUnindexed) BuildIndex(map);
}

void Resize(Map* map) { Rebuild(map, std::max<uint64_t>(kMinCapacity, uint64_t{2} * map->size)); }

[[gnu::noinline]] void Put(Map* map, Word key, Word value) {
  if (Entry* entry = Find(map, key)) {
    entry->value = value;
    return;
  }
  if (map->used == map->capacity) [[unlikely]] {
    Resize(map);
    return Put(map, key, value);
  }
  if (map->index) map->index.Insert(map->last.hash, map->used);
  map->last.found = &map->entries[map->used++];
  *map->last.found = {Canonical(map, key), value, ++map->insertions};
  ++map->size;
}

Array* Collect(const Map* map, Kind kind, Word Entry::* part) {
  Array* items = NewArray(kind, map->size);
  for (const Entry& entry : map->all_entries()) {
    if (entry.live()) ArrayPush(items, entry.*part);
  }
  return items;
}

[[noreturn, gnu::cold, gnu::noinline]] void TrapMissing(Kind kind, Word key) {
  Buffer text;
  if (kind == Kind::kString) {
    text << Excerpt{View(As<String>(key))};
  } else if (kind == Kind::kBool) {
    text << (key != 0 ? "true" : "false");
  } else {
    AppendNumber(text, kind, key);
  }
  TrapWith("key ", text.view(), " is not in the map");
}

}  // namespace

Map* NewMap(Kind key, Kind value, uint64_t capacity) {
  Map* map = New(Map{.key = key, .value = value});
  if (capacity > 0) Rebuild(map, capacity);
  return map;
}

Map* MapOf(Kind key, Kind value, int64_t count, Words entries) {
  Map* map = NewMap(key, value, count);
  for (int64_t index = 0; index < count; ++index) {
    MapSet(map, entries[2 * index], entries[2 * index + 1]);
  }
  return map;
}

int64_t MapSize(const Map* map) { return map->size; }

const Word* MapFind(const Map* map, Word key) {
  Entry* entry = Find(map, key);
  return entry == nullptr ? nullptr : &entry->value;
}

Word MapGet(const Map* map, Word key) {
  const Entry* entry = Find(map, key);
  if (entry == nullptr) TrapMissing(map->key, key);
  return entry->value;
}

void MapSet(Map* map, Word key, Word value) {
  if (map->last.key == key && map->last.found != nullptr) {
    map->last.found->value = value;
    return;
  }
  Put(map, key, value);
}

Word MapDelete(Map* map, Word key) {
  Entry* entry = Find(map, key);
  if (entry == nullptr) return 0;
  *entry = {.ordinal = -entry->ordinal};
  if (map->index) map->index.Remove(map->last.hash, entry - map->entries);
  ForgetSearch(map);
  --map->size;
  while (map->first < map->used && !map->entries[map->first].live()) ++map->first;
  if (map->used > kMaxUnindexed && map->size < map->used / 2) Resize(map);
  return 1;
}

Array* MapKeys(const Map* map) { return Collect(map, map->key, &Entry::key); }

Array* MapValues(const Map* map) { return Collect(map, map->value, &Entry::value); }

const Word* MapNext(const Map* map, int64_t cursor) {
  const auto ordinal = [](const Entry& entry) { return std::abs(entry.ordinal); };
  uint32_t index = map->last_visited + 1;
  if (cursor == 0) {
    index = map->first;
  } else if (index > map->used || ordinal(map->entries[index - 1]) != cursor) {
    const auto entries = map->all_entries();
    index = map->first + (std::ranges::upper_bound(entries, cursor, {}, ordinal) - entries.begin());
  }
  while (index < map->used && !map->entries[index].live()) ++index;
  if (index == map->used) return nullptr;
  map->last_visited = index;
  return &map->entries[index].key;
}

}  // namespace mog::runtime
