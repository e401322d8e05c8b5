#include "daemon/providers/registry.h"

#include <openssl/sha.h>

#include <algorithm>

#include "daemon/providers/env/env.h"
#include "daemon/providers/http/http.h"
#include "daemon/providers/log/log.h"
#include "daemon/providers/process/process.h"
#include "daemon/providers/stateless.h"
#include "policy/declaration.h"

namespace mog::providers {
namespace {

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
void Insert(Catalog& catalog, ipc::Capability declaration, std::shared_ptr<Provider> provider) {
  std::string encoded = declaration.SerializeAsString();
  std::string digest = Sha256(encoded);
  auto offer = std::make_shared<const Offer>(
      Offer{std::move(declaration), std::move(encoded), std::move(digest), std::move(provider)});
  auto& offers = catalog.offers;
  std::erase_if(offers, [&](const auto& other) { return NameOf(other) == NameOf(offer); });
  offers.insert(std::ranges::lower_bound(offers, NameOf(offer), {}, NameOf), offer);
  std::string digests;
  for (const auto& each : offers) {
    digests += each->digest;
  }
  catalog.digest = Sha256(digests);
}

}  // namespace

const Offer* Catalog::Find(std::string_view name) const {
  const auto found = std::ranges::find(offers, name, NameOf);
  return found == offers.end() ? nullptr : found->get();
}

struct Registry::State {
  std::shared_ptr<const Catalog> catalog;
};

Registry::Registry(Loop& loop, const config::Config& config, std::function<void()> ready)
    : state_(std::make_unique<State>()) {
  const std::map<std::string, std::shared_ptr<Provider>> providers = {
      {"env", MakeEnv(config)},
      {"http", MakeHttp(loop, config.providers.http, http::SystemResolver(loop.get()))},
      {"log", MakeLog()},
      {"process", MakeProcess(loop, config)},
  };
  Catalog catalog;
  for (const std::string_view text : kBuiltInDeclarations) {
    ipc::Capability declaration = policy::ParseDeclaration(text).value();
    const auto found = providers.find(declaration.name());
    Insert(catalog, std::move(declaration),
           found != providers.end() ? found->second : Stateless([](Run&, Call&) -> Prepared {
             return Failed("this capability has no provider");
           }));
  }
  state_->catalog = std::make_shared<Catalog>(std::move(catalog));
  ready();
}

Registry::~Registry() = default;

absl::StatusOr<std::shared_ptr<const Catalog>> Registry::CatalogFor(const v1::Manifest& manifest) {
  return state_->catalog;
}

}  // namespace mog::providers
