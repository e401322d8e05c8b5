#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/diagnostics/diagnostics.h"

namespace mog::parsing {

// What each name means in nested lexical scopes. Finding one takes constant time at any depth.
template <typename Meaning>
class Scopes {
 public:
  // A scope, for as long as it lives.
  class Inner {
   public:
    explicit Inner(Scopes& scopes) : scopes_(scopes), outer_start_(scopes.start_) {
      scopes.start_ = scopes.entries_.size();
    }
    ~Inner() {
      for (auto& entries = scopes_.entries_; entries.size() > scopes_.start_; entries.pop_back()) {
        scopes_.innermost_[entries.back().name] = entries.back().shadowed;
      }
      scopes_.start_ = outer_start_;
    }
    Inner(const Inner&) = delete;
    Inner& operator=(const Inner&) = delete;

   private:
    Scopes& scopes_;
    size_t outer_start_;
  };

  // The reference holds until the scope ends.
  Meaning& Declare(std::string_view name, Meaning meaning) {
    Entry*& innermost = innermost_[name];
    innermost = &entries_.emplace_back(Entry{name, std::move(meaning), entries_.size(), innermost});
    return innermost->meaning;
  }

  // Both give null if there is none.
  Meaning* Find(std::string_view name) { return FindFrom(name, 0); }
  Meaning* FindInThisScope(std::string_view name) { return FindFrom(name, start_); }

  // As SuggestNearest. Only the first few mistakes get one, since each looks at every name.
  std::string Suggest(std::string_view name, std::vector<std::string_view> others = {}) {
    if (++suggestions_ > kMaxSuggestions) return "";
    for (const Entry& entry : entries_) others.push_back(entry.name);
    return diagnostics::SuggestNearest(name, others);
  }

 private:
  static constexpr size_t kMaxSuggestions = 20;

  struct Entry {
    std::string_view name;
    Meaning meaning;
    size_t position;
    Entry* shadowed;
  };

  Meaning* FindFrom(std::string_view name, size_t start) {
    auto found = innermost_.find(name);
    Entry* entry = found == innermost_.end() ? nullptr : found->second;
    return entry != nullptr && entry->position >= start ? &entry->meaning : nullptr;
  }

  std::deque<Entry> entries_;
  std::unordered_map<std::string_view, Entry*> innermost_;
  size_t start_ = 0;
  size_t suggestions_ = 0;
};

}  // namespace mog::parsing
