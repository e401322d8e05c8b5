#include "daemon/cache/modules.h"

#include "daemon/crypto/crypto.h"

namespace mog::cache {
namespace {

constexpr size_t kMaxOptimizing = 64;
constexpr size_t kMaxUnoptimizable = 4096;
constexpr uint64_t kEntryOverheadBytes = 512;

std::string Key(const std::string& stem, v1::Tier tier) {
  return stem + (tier == v1::TIER_OPTIMIZED ? ".optimized" : ".quick");
}

uint64_t Footprint(const Module& module) {
  return module.compiled.SpaceUsedLong() + kEntryOverheadBytes;
}

}  // namespace

struct Modules::Request {
  std::shared_ptr<const Source> source;
  v1::Tier tier;
  Done done;
  std::shared_ptr<Flight> flight;
};

struct Modules::Flight {
  Flight(Modules& modules, std::string key) : modules(modules), key(std::move(key)) {}
  ~Flight() {
    // A later flight may have taken the key.
    const auto entry = modules.flights_.find(key);
    if (entry != modules.flights_.end() && entry->second.expired()) modules.flights_.erase(entry);
  }

  Modules& modules;
  std::string key;
  std::vector<std::weak_ptr<Request>> requests;
};

Modules::Modules(uv_loop_t* loop, pools::CompilerPool& foreground, pools::CompilerPool& background,
                 const std::string& folder, config::Cache sizes, std::string build)
    : foreground_(foreground),
      background_(background),
      build_(std::move(build)),
      memory_(sizes.memory_bytes),
      disk_(loop, folder, sizes.disk_bytes),
      unoptimizable_(kMaxUnoptimizable) {}

void Modules::set_sizes(config::Cache sizes) {
  memory_.set_capacity(sizes.memory_bytes);
  disk_.set_capacity(sizes.disk_bytes);
}

v1::CacheStatus Modules::status() const {
  v1::CacheStatus status = counts_;
  status.set_memory_entries(memory_.count());
  status.set_memory_bytes(memory_.bytes());
  status.set_disk_entries(disk_.count());
  status.set_disk_bytes(disk_.bytes());
  return status;
}

Modules::Ticket Modules::Get(std::shared_ptr<const Source> source, v1::Tier tier, Done done) {
  auto request = std::make_shared<Request>(Request{std::move(source), tier, std::move(done)});
  foreground_.Greeting([this, weak = std::weak_ptr(request)](const auto& greeting) {
    const std::shared_ptr<Request> waiting = weak.lock();
    if (!waiting) return;
    if (!greeting.ok()) return waiting->done(greeting.status());
    target_ = (*greeting)->target();
    Resolve(waiting);
  });
  return request;
}

void Modules::Optimize(const Source& source, std::function<void()> ready) {
  const std::string key = Key(Stem(source), v1::TIER_OPTIMIZED);
  if (memory_.Contains(key) || disk_.Has(key)) return ready ? ready() : void();
  const bool is_new = !optimizing_.contains(key);
  if (is_new && (optimizing_.size() >= kMaxOptimizing || unoptimizable_.Contains(key))) return;
  std::vector<std::function<void()>>& waiting = optimizing_[key];
  if (ready) waiting.push_back(std::move(ready));
  if (!is_new) return;
  const auto done = [this, key](absl::StatusOr<ipc::CompileResponse> response) {
    const auto waiters = optimizing_.extract(key);
    const absl::StatusOr<Found> found = Keep(key, v1::TIER_OPTIMIZED, std::move(response));
    if (found.ok() && found->module->runnable()) {
      counts_.set_optimized_in_background(counts_.optimized_in_background() + 1);
      for (const std::function<void()>& tell : waiters.mapped()) tell();
    } else {
      unoptimizable_.Put(key, {}, 1);
    }
  };
  background_.Submit({source.owner,
                      source.RequestFor(ipc::CompileRequest::MODULE, v1::TIER_OPTIMIZED),
                      lifetime_.Observe(), done});
}

void Modules::Clear(const std::string& owner) {
  const std::string prefix = owner.empty() ? "" : owner + "-";
  memory_.EraseWithPrefix(prefix);
  disk_.EraseWithPrefix(prefix);
  unoptimizable_.EraseWithPrefix(prefix);
}

std::string Modules::Stem(const Source& source) const {
  const ipc::CompileRequest& request = source.request;
  std::string options = fmt::format("{} {} {} {} {}", request.auto_fix(), request.max_nesting(),
                                    request.verify(), request.portable(), request.files_size());
  for (const ipc::CompileRequest::Option& option : request.options()) {
    options += crypto::HashParts({option.name(), option.value()});
  }
  // The hash of a single file leaves out its path.
  const std::string& path = request.files(0).path();
  return source.owner + "-" +
         crypto::HashParts({source.owner, source.hash, path, request.language(), options,
                            source.catalog->digest, std::to_string(request.edition()), target_,
                            build_});
}

void Modules::Resolve(const std::shared_ptr<Request>& request) {
  const std::string stem = Stem(*request->source);
  if (request->tier == v1::TIER_AUTO &&
      ResolveFromCache(request, Key(stem, v1::TIER_OPTIMIZED), v1::TIER_OPTIMIZED)) {
    return;
  }
  const v1::Tier tier = request->tier == v1::TIER_AUTO ? v1::TIER_QUICK : request->tier;
  const std::string key = Key(stem, tier);
  if (!ResolveFromCache(request, key, tier)) Compile(request, key, tier);
}

bool Modules::ResolveFromCache(const std::shared_ptr<Request>& request, const std::string& key,
                               v1::Tier tier) {
  const bool on_disk = disk_.Has(key);
  if (const auto* module = memory_.Find(key)) {
    counts_.set_hits(counts_.hits() + 1);
    request->done(Found{*module, true});
    return true;
  }
  if (!on_disk) return false;
  disk_.Load(key, tier, [this, key, weak = std::weak_ptr(request)](auto module) {
    const std::shared_ptr<Request> waiting = weak.lock();
    if (!waiting) return;
    if (!module) return Resolve(waiting);
    memory_.Put(key, module, Footprint(*module));
    counts_.set_hits(counts_.hits() + 1);
    waiting->done(Found{std::move(module), true});
  });
  return true;
}

void Modules::Compile(const std::shared_ptr<Request>& request, const std::string& key,
                      v1::Tier tier) {
  counts_.set_misses(counts_.misses() + 1);
  std::weak_ptr<Flight>& flight = flights_[key];
  const bool is_new = flight.expired();
  request->flight = is_new ? std::make_shared<Flight>(*this, key) : flight.lock();
  request->flight->requests.push_back(request);
  if (!is_new) return;
  flight = request->flight;

  const auto done = [this, key, tier, flight](absl::StatusOr<ipc::CompileResponse> response) {
    const absl::StatusOr<Found> found = Keep(key, tier, std::move(response));
    const std::shared_ptr<Flight> landed = flight.lock();
    if (!landed) return;
    flights_.erase(key);
    for (const std::weak_ptr<Request>& weak : landed->requests) {
      if (const std::shared_ptr<Request> waiting = weak.lock()) waiting->done(found);
    }
  };
  const Source& source = *request->source;
  foreground_.Submit(
      {source.owner, source.RequestFor(ipc::CompileRequest::MODULE, tier), flight, done});
}

absl::StatusOr<Modules::Found> Modules::Keep(const std::string& key, v1::Tier tier,
                                             absl::StatusOr<ipc::CompileResponse> response) {
  MOG_RETURN_IF_ERROR(response.status());
  auto module = std::make_shared<const Module>(Module{*std::move(response), tier});
  if (module->runnable()) {
    memory_.Put(key, module, Footprint(*module));
    disk_.Store(key, module);
  }
  return Found{std::move(module), false};
}

}  // namespace mog::cache
