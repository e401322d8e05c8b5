#pragma once

#include <functional>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/cache/disk.h"
#include "daemon/config/service.h"
#include "daemon/pools/compiler_pool.h"
#include "mog/v1/admin.pb.h"

namespace mog::cache {

// Gives the module for a source: from memory, from disk or from a compiler. Loop thread only.
class Modules {
 public:
  struct Found {
    std::shared_ptr<const Module> module;
    bool cache_hit;
  };
  using Done = std::function<void(absl::StatusOr<Found>)>;
  // Dropping it withdraws the request.
  using Ticket = std::shared_ptr<const void>;

  // `build` names the programs that make and run modules.
  Modules(uv_loop_t* loop, pools::CompilerPool& foreground, pools::CompilerPool& background,
          const std::string& folder, config::Cache sizes, std::string build);

  void set_sizes(config::Cache sizes);
  v1::CacheStatus status() const;

  // For TIER_AUTO, the best code at hand, or else quick code. `done` may be called at once.
  [[nodiscard]] Ticket Get(std::shared_ptr<const Source> source, v1::Tier tier, Done done);
  // Has optimised code made in the background, unless it is there, under way or known to fail.
  // Only for a source that Get has answered. `ready` is called, at once or later, if that code is
  // to be had.
  void Optimize(const Source& source, std::function<void()> ready = nullptr);
  // An empty `owner` stands for everyone.
  void Clear(const std::string& owner);

 private:
  struct Request;
  // One compilation, which lasts while a request waits for it.
  struct Flight;

  // A key without its tier.
  std::string Stem(const Source& source) const;
  void Resolve(const std::shared_ptr<Request>& request);
  bool ResolveFromCache(const std::shared_ptr<Request>& request, const std::string& key,
                        v1::Tier tier);
  void Compile(const std::shared_ptr<Request>& request, const std::string& key, v1::Tier tier);
  absl::StatusOr<Found> Keep(const std::string& key, v1::Tier tier,
                             absl::StatusOr<ipc::CompileResponse> response);

  pools::CompilerPool& foreground_;
  pools::CompilerPool& background_;
  std::string build_;
  // Known once a compiler has started.
  std::string target_;
  Lru<std::shared_ptr<const Module>> memory_;
  Disk disk_;
  std::unordered_map<std::string, std::weak_ptr<Flight>> flights_;
  // Who is to be told, for each key.
  std::unordered_map<std::string, std::vector<std::function<void()>>> optimizing_;
  Lru<std::monostate> unoptimizable_;
  v1::CacheStatus counts_;
  Lifetime lifetime_;
};

}  // namespace mog::cache
