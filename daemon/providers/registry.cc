#include "daemon/providers/registry.h"

#include <openssl/sha.h>

#include <algorithm>

#include "daemon/log/log.h"
#include "daemon/providers/db/db.h"
#include "daemon/providers/env/env.h"
#include "daemon/providers/external/external.h"
#include "daemon/providers/fs/fs.h"
#include "daemon/providers/http/http.h"
#include "daemon/providers/log/log.h"
#include "daemon/providers/mcp/mcp.h"
#include "daemon/providers/mcp/parting.h"
#include "daemon/providers/ml/ml.h"
#include "daemon/providers/model/model.h"
#include "daemon/providers/process/process.h"
#include "daemon/providers/stateless.h"
#include "daemon/providers/tools/tools.h"
#include "policy/declaration.h"
#include "policy/edition.h"
#include "policy/text.h"

namespace mog::providers {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kFirstRetry{500};
constexpr milliseconds kLastRetry{30'000};
// How long a shared daemon keeps all callers waiting for one slow provider.
constexpr milliseconds kPatience{15'000};
constexpr size_t kMaxToolCatalogs = 64;

constexpr std::string_view kBuiltInDeclarations[] = {
#include "declarations.inc"
};

const std::string& NameOf(const std::shared_ptr<const Offer>& offer) {
  return offer->declaration.name();
}

std::string Sha256(std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size(),
         reinterpret_cast<uint8_t*>(digest.data()));
  return digest;
}

// Adds a capability, or replaces the one with its name.
void Insert(Catalog& catalog, ipc::Capability declaration, std::shared_ptr<Provider> provider,
            std::string outage = "") {
  std::string encoded = declaration.SerializeAsString();
  std::string digest = Sha256(encoded);
  auto offer = std::make_shared<const Offer>(Offer{std::move(declaration), std::move(encoded),
                                                   std::move(digest), std::move(provider),
                                                   std::move(outage)});
  auto& offers = catalog.offers;
  std::erase_if(offers, [&](const auto& other) { return NameOf(other) == NameOf(offer); });
  offers.insert(std::ranges::lower_bound(offers, NameOf(offer), {}, NameOf), offer);
  std::string digests;
  for (const auto& each : offers) {
    digests += each->digest;
  }
  catalog.digest = Sha256(digests);
}

absl::Status InsertClientTools(Catalog& catalog, const v1::Manifest& manifest) {
  MOG_ASSIGN_OR_RETURN(const tools::ToolSet set, ClientTools(manifest));
  Insert(catalog, set.declaration(),
         MakeToolProvider(set, [](Run& run, const Call&, const std::string& tool,
                                  v1::Value arguments, std::function<void(Reply)> done) {
           return run.CallTool(tool, std::move(arguments), std::move(done));
         }));
  return absl::OkStatus();
}

// For a capability whose functions are not known yet. The compiler sends every call to `_`.
Declared StandIn(const std::string& name, const std::string& outage) {
  const absl::Status failure = absl::UnavailableError(outage);
  Declared declared{
      policy::ParseDeclaration("capability c { async fn _() -> Result<expected<json>>; }").value(),
      Stateless([failure](Run&, Call&) { return failure; })};
  declared.declaration.set_name(name);
  declared.declaration.set_doc(outage);
  declared.declaration.mutable_functions(0)->set_doc(outage);
  return declared;
}

}  // namespace

const Offer* Catalog::Find(std::string_view name) const {
  const auto found = std::ranges::find(offers, name, NameOf);
  return found == offers.end() ? nullptr : found->get();
}

std::shared_ptr<const Catalog> Catalog::InEdition(uint32_t edition) const {
  auto earlier = std::make_shared<Catalog>();
  for (const auto& offer : offers) {
    Insert(*earlier, policy::InEdition(offer->declaration, edition), offer->provider,
           offer->outage);
  }
  return earlier;
}

class Registry::State {
 public:
  State(Loop& loop, const config::Config& config, std::function<void()> ready)
      : loop_(loop),
        secrets_(config.secrets),
        ready_(std::move(ready)),
        patience_(loop.get(), [this] { GoOnWithout(); }) {
    AddBuiltIns(config);
    for (const auto& [name, server] : config.providers.mcp) {
      AddSource(name, MakeMcp(loop, config, name, ListenerFor(name)));
    }
    for (const auto& [name, provider] : config.providers.external) {
      AddSource(name, MakeExternal(loop, config, name, ListenerFor(name)));
    }
    if (sources_.empty()) {
      ready_();
    } else if (config.mode == config::Mode::kShared) {
      patience_.Start(kPatience);
    }
  }

  void Close() {
    for (auto& [name, discovery] : sources_) {
      discovery.retry->Stop();
      discovery.source->Close();
    }
  }

  absl::StatusOr<std::shared_ptr<const Catalog>> CatalogFor(const v1::Manifest& manifest) {
    if (manifest.tools().empty()) {
      return catalog_;
    }
    std::string key;
    for (const v1::Tool& tool : manifest.tools()) {
      key += Sha256(tool.SerializeAsString());
    }
    if (const auto known = with_tools_.find(key); known != with_tools_.end()) {
      return known->second;
    }
    auto catalog = std::make_shared<Catalog>(*catalog_);
    MOG_RETURN_IF_ERROR(InsertClientTools(*catalog, manifest));
    if (with_tools_.size() == kMaxToolCatalogs) {
      with_tools_.erase(with_tools_.begin());
    }
    return with_tools_[key] = std::move(catalog);
  }

 private:
  struct Discovery {
    std::unique_ptr<Source> source;
    std::unique_ptr<Timer> retry;
    milliseconds delay = kFirstRetry;
    bool reported = false;
    bool declared = false;
  };

  void AddBuiltIns(const config::Config& config) {
    const std::map<std::string, std::shared_ptr<Provider>> providers = {
        {"db", MakeDb(loop_, config)},
        {"env", MakeEnv(config)},
        {"fs", MakeFs(loop_, config)},
        {"http", MakeHttp(loop_, config.providers.http, http::SystemResolver(loop_.get()))},
        {"log", MakeLog()},
        {"ml", MakeMl(loop_, config)},
        {"model", MakeModel(loop_, config)},
        {"process", MakeProcess(config)},
    };
    auto catalog = std::make_shared<Catalog>();
    for (const std::string_view text : kBuiltInDeclarations) {
      const ipc::Capability declaration = policy::ParseDeclaration(text).value();
      Insert(*catalog, declaration, providers.at(declaration.name()));
    }
    InsertClientTools(*catalog, {}).IgnoreError();
    catalog_ = std::move(catalog);
  }

  void AddSource(const std::string& name, std::unique_ptr<Source> source) {
    Source* const added = source.get();
    sources_[name] = {std::move(source),
                      std::make_unique<Timer>(loop_.get(), [added] { added->Discover(); })};
    added->Discover();
  }

  Source::Listener ListenerFor(const std::string& name) {
    return [this, name](absl::StatusOr<Declared> declared) {
      Discovery& discovery = sources_.at(name);
      if (declared.ok()) {
        discovery.declared = true;
        Publish(*std::move(declared));
      } else {
        OnFailure(name, discovery, std::string(MessageOf(declared.status())));
      }
      MarkReported(discovery);
    };
  }

  void MarkReported(Discovery& discovery) {
    const auto reported = [](const auto& entry) { return entry.second.reported; };
    if (!std::exchange(discovery.reported, true) && std::ranges::all_of(sources_, reported)) {
      ready_();
    }
  }

  void GoOnWithout() {
    for (auto& [name, discovery] : sources_) {
      if (!discovery.reported) {
        log::Warn("the capability {} is still starting", name);
        PublishStandIn(name, "it is still starting");
        MarkReported(discovery);
      }
    }
  }

  void PublishStandIn(const std::string& name, const std::string& why) {
    const std::string outage = fmt::format("{} is unavailable: {}", name, why);
    Publish(StandIn(name, outage), outage);
  }

  // Functions that were once known stay, so that scripts compile and each call reports the cause.
  void OnFailure(const std::string& name, Discovery& discovery, std::string why) {
    secrets_.Redact(why);
    why = policy::Excerpt(why, 1000);
    log::Warn("the capability {} is unavailable: {}", name, why);
    if (discovery.declared) {
      return;
    }
    PublishStandIn(name, why);
    discovery.retry->Start(discovery.delay);
    discovery.delay = std::min(discovery.delay * 2, kLastRetry);
  }

  void Publish(Declared declared, std::string outage = "") {
    auto catalog = std::make_shared<Catalog>(*catalog_);
    Insert(*catalog, std::move(declared.declaration), std::move(declared.provider),
           std::move(outage));
    catalog_ = std::move(catalog);
    with_tools_.clear();
  }

  Loop& loop_;
  const config::Secrets& secrets_;
  std::function<void()> ready_;
  Timer patience_;
  std::map<std::string, Discovery> sources_;
  std::shared_ptr<const Catalog> catalog_;
  // By the digests of a manifest's tools. An agent sends the same ones with every script.
  std::map<std::string, std::shared_ptr<const Catalog>> with_tools_;
};

Registry::Registry(Loop& loop, const config::Config& config, std::function<void()> ready)
    : state_(std::make_unique<State>(loop, config, std::move(ready))) {}

Registry::~Registry() = default;

void Registry::Close(std::function<void()> done) {
  state_->Close();
  mcp::Parting::WhenAllEnd(std::move(done));
}

absl::StatusOr<std::shared_ptr<const Catalog>> Registry::CatalogFor(const v1::Manifest& manifest) {
  return state_->CatalogFor(manifest);
}

}  // namespace mog::providers
