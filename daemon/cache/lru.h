#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <string>
#include <string_view>
#include <unordered_map>

namespace mog::cache {

// A map bounded by the total size of its entries, which drops the least recently used first.
template <typename Value>
class Lru {
 public:
  using OnDrop = std::function<void(const std::string& key)>;

  // `on_drop` hears of every entry that is evicted or erased.
  explicit Lru(uint64_t capacity, OnDrop on_drop = nullptr)
      : capacity_(capacity), on_drop_(std::move(on_drop)) {}

  size_t count() const { return entries_.size(); }
  uint64_t bytes() const { return bytes_; }
  uint64_t capacity() const { return capacity_; }
  bool Contains(const std::string& key) const { return index_.contains(key); }

  void set_capacity(uint64_t capacity) {
    capacity_ = capacity;
    while (bytes_ > capacity_) Drop(entries_.begin());
  }

  // Counts as a use. Null if there is none.
  const Value* Find(const std::string& key) {
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    entries_.splice(entries_.end(), entries_, found->second);
    return &found->second->value;
  }

  void Put(std::string key, Value value, uint64_t bytes) {
    if (const auto found = index_.find(key); found != index_.end()) Unlink(found->second);
    // One that cannot fit goes first, and so takes no other with it.
    const auto entry = entries_.insert(bytes > capacity_ ? entries_.begin() : entries_.end(),
                                       Entry{std::move(key), std::move(value), bytes});
    index_[entry->key] = entry;
    bytes_ += bytes;
    set_capacity(capacity_);
  }

  void Erase(const std::string& key) {
    if (const auto found = index_.find(key); found != index_.end()) Drop(found->second);
  }

  void EraseWithPrefix(std::string_view prefix) {
    for (auto next = entries_.begin(); next != entries_.end();) {
      if (const auto entry = next++; entry->key.starts_with(prefix)) Drop(entry);
    }
  }

 private:
  struct Entry {
    std::string key;
    Value value;
    uint64_t bytes;
  };
  using Iterator = typename std::list<Entry>::iterator;

  void Drop(Iterator entry) {
    if (on_drop_) on_drop_(entry->key);
    Unlink(entry);
  }

  void Unlink(Iterator entry) {
    bytes_ -= entry->bytes;
    index_.erase(entry->key);
    entries_.erase(entry);
  }

  uint64_t capacity_;
  OnDrop on_drop_;
  uint64_t bytes_ = 0;
  std::list<Entry> entries_;
  std::unordered_map<std::string_view, Iterator> index_;
};

}  // namespace mog::cache
