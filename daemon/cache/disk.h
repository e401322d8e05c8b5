#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <variant>

#include "daemon/cache/lru.h"
#include "daemon/cache/module.h"
#include "daemon/loop/loop.h"

namespace mog::cache {

// Modules in files, one each, named by their keys. A file is a line with the format's version, the
// hash of its key and content, and a CompileResponse. Whatever goes wrong with one, it is a miss.
// Loop thread only; files are read and written on other threads.
class Disk {
 public:
  // An empty `folder` keeps nothing.
  Disk(uv_loop_t* loop, std::filesystem::path folder, uint64_t capacity);

  size_t count() const { return index_.count(); }
  uint64_t bytes() const { return index_.bytes(); }
  void set_capacity(uint64_t capacity) { index_.set_capacity(capacity); }

  // Needs no system call. It counts as a use.
  bool Has(const std::string& key) { return index_.Find(key) != nullptr; }
  // Gives null, and forgets the entry, if it is damaged. `done` is called later.
  void Load(const std::string& key, v1::Tier tier,
            std::function<void(std::shared_ptr<const Module>)> done);
  void Store(const std::string& key, std::shared_ptr<const Module> module);
  void EraseWithPrefix(std::string_view prefix);

 private:
  void Scan();

  uv_loop_t* loop_;
  std::filesystem::path folder_;
  Lru<std::monostate> index_;
  // The keys being written, each with whether it is still wanted.
  std::unordered_map<std::string, bool> writing_;
  bool failing_ = false;
  Lifetime lifetime_;
};

}  // namespace mog::cache
