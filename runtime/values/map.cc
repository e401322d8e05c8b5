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
  static uint32_t Hash(Word key) {
    const auto fold = [](unsigned __int128 product) { return uint64_t(product ^ (product >> 64)); };
    constexpr unsigned __int128 kOdd = 0x9E3779B97F4A7C15;
    return fold(fold((key ^ hash_seed) * kOdd) * kOdd);
  }
  static bool Same(Word a, Word b) { return a == b; }
};

struct StringKeys {
  static uint32_t Hash(Word key) {
    return XXH3_64bits_withSeed(As<String>(key)->data, As<String>(key)->size, hash_seed);
  }
  static bool Same(Word a, Word b) { return a == b || View(As<String>(a)) == View(As<String>(b)); }
};

uint32_t HashOf(const Map* map, Word key) {
  return map->key == Kind::kString ? StringKeys::Hash(key) : WordKeys::Hash(key);
}

Word Canonical(const Map* map, Word key) {
  if (!abi::IsFloat(map->key)) return key;
  const double value = ToDouble(map->key, key);
  if (std::isnan(value)) return FromDouble(map->key, NAN);
  return value == 0 ? 0 : key;
}

uint64_t MakeSlot(uint32_t hash, uint32_t index) { return uint64_t{hash} << 32 | (index + 1); }
uint32_t HashIn(uint64_t slot) { return slot >> 32; }
uint32_t IndexIn(uint64_t slot) { return static_cast<uint32_t>(slot) - 1; }

// Where a key is, or where its slot would go.
struct Place {
  Entry* entry = nullptr;
  uint32_t position = 0;
  uint32_t hash = 0;
};

template <typename Keys>
[[gnu::always_inline]] inline Place LocateWith(const Map* map, Word key) {
  if (map->slots == nullptr) {
    for (Entry& entry : std::span(map->entries, map->used)) {
      if (entry.live() && Keys::Same(entry.key, key)) return {.entry = &entry};
    }
    return {};
  }
  const uint32_t hash = Keys::Hash(key);
  for (uint32_t position = hash & map->slot_mask;; position = (position + 1) & map->slot_mask) {
    const uint64_t slot = map->slots[position];
    if (slot == 0) return {nullptr, position, hash};
    Entry* entry = &map->entries[IndexIn(slot)];
    if (HashIn(slot) == hash && Keys::Same(entry->key, key)) return {entry, position, hash};
  }
}

Place LocateString(const Map* map, Word key) { return LocateWith<StringKeys>(map, key); }

[[gnu::always_inline]] inline Place Locate(const Map* map, Word key) {
  if (map->key == Kind::kString) return LocateString(map, key);
  return LocateWith<WordKeys>(map, Canonical(map, key));
}

[[gnu::always_inline]] inline Entry* Find(const Map* map, Word key) {
  if (map->last_found != nullptr && map->last_key == key) return map->last_found;
  map->last_key = key;
  return map->last_found = Locate(map, key).entry;
}

void AddSlot(Map* map, uint64_t slot) {
  uint32_t position = HashIn(slot) & map->slot_mask;
  while (map->slots[position] != 0) position = (position + 1) & map->slot_mask;
  map->slots[position] = slot;
}

// Closes the gap, so that deletions never lengthen later searches.
void RemoveSlot(Map* map, uint32_t gap) {
  const uint32_t mask = map->slot_mask;
  for (uint32_t next = (gap + 1) & mask; map->slots[next] != 0; next = (next + 1) & mask) {
    const uint32_t from_home = (next - HashIn(map->slots[next])) & mask;
    if (from_home < ((next - gap) & mask)) continue;
    map->slots[gap] = map->slots[next];
    gap = next;
  }
  map->slots[gap] = 0;
}

// Moves the live entries to a new array.
void Rebuild(Map* map, uint64_t capacity) {
  if (capacity > kMaxCapacity) ExceedLimit(Limit::kMemory);
  const bool holds_references = abi::IsReference(map->key) || abi::IsReference(map->value);
  auto* entries = NewItems<Entry>(capacity, holds_references ? Content::kScanned : Content::kLeaf);
  std::ranges::copy_if(map->all_entries(), entries, &Entry::live);
  const bool indices_kept = map->size == map->used && map->slots != nullptr;
  const std::span<const uint64_t> old_slots(map->slots, indices_kept ? map->slot_mask + 1 : 0);
  map->entries = entries;
  map->last_found = nullptr;
  map->capacity = capacity;
  map->used = map->size;
  map->first = 0;
  map->slots = nullptr;
  if (capacity <= kMaxUnindexed) return;

  const uint64_t slot_count = std::bit_ceil(capacity + capacity / 2);
  map->slots = NewItems<uint64_t>(slot_count, Content::kLeaf);
  map->slot_mask = slot_count - 1;
  // The old slots have the hashes, in nearly the order of their new positions.
  for (const uint64_t slot : old_slots) {
    if (slot != 0) AddSlot(map, slot);
  }
  for (uint32_t index = 0; !indices_kept && index < map->size; ++index) {
    AddSlot(map, MakeSlot(HashOf(map, entries[index].key), index));
  }
}

void Resize(Map* map) { Rebuild(map, std::max<uint64_t>(kMinCapacity, uint64_t{2} * map->size)); }

[[gnu::noinline]] void Put(Map* map, Word key, Word value) {
  Place place = Locate(map, key);
  if (place.entry != nullptr) {
    place.entry->value = value;
    return;
  }
  if (map->used == map->capacity) [[unlikely]] {
    Resize(map);
    place = Locate(map, key);
  }
  if (map->slots != nullptr) map->slots[place.position] = MakeSlot(place.hash, map->used);
  map->entries[map->used++] = {Canonical(map, key), value, ++map->insertions};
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
  if (map->last_found != nullptr && map->last_key == key) {
    map->last_found->value = value;
    return;
  }
  Put(map, key, value);
}

Word MapDelete(Map* map, Word key) {
  const Place place = Locate(map, key);
  if (place.entry == nullptr) return 0;
  map->last_found = nullptr;
  *place.entry = {.ordinal = -place.entry->ordinal};
  if (map->slots != nullptr) RemoveSlot(map, place.position);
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
