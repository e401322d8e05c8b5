#include "daemon/providers/survey.h"

#include <filesystem>

#include "daemon/providers/http/authorities.h"
#include "policy/text.h"

namespace mog::providers {
namespace {

struct Finding {
  std::string name;
  std::string detail;
  std::string problem;
  std::string capability;
  std::string scope;
};

std::string_view Access(bool writable) { return writable ? "writable" : "read-only"; }

Finding OfHttp(const config::Http& settings) {
  const auto [file, folder] = http::TrustedAuthorities(settings.ca_file);
  if (file.empty() && folder.empty()) return {.name = "http", .problem = http::kNoAuthorities};
  return {"http", fmt::format("trusts {}{}{}", file, file.empty() || folder.empty() ? "" : " and ",
                              folder)};
}

Finding OfModel(const std::string& name, const config::Model& model) {
  const std::string& called = model.model.empty() ? model.embedding_model : model.model;
  return {"models." + name,
          fmt::format("{} at {}, {} a key", called.empty() ? "a tensor model" : called, model.url,
                      model.api_key.empty() ? "without" : "with"),
          "", "model", name};
}

Finding OfDatabase(const std::string& name, const config::Database& database) {
  const std::string detail =
      fmt::format("{}, {}", database.sqlite.empty() ? "PostgreSQL" : database.sqlite,
                  Access(database.writable));
  if (std::error_code ignored; database.writable && !database.sqlite.empty() &&
                               !std::filesystem::exists(database.sqlite, ignored)) {
    return {"db." + name, detail + "; the first write makes it"};
  }
  return {"db." + name, detail, "", "db", name};
}

Finding OfServer(std::string_view table, const std::string& name, const Catalog& catalog) {
  const Offer* offer = catalog.Find(name);
  Finding finding{.name = fmt::format("{}.{}", table, name), .capability = name, .scope = "*"};
  if (offer == nullptr || !offer->outage.empty()) {
    finding.problem = offer != nullptr ? offer->outage : "it has not answered";
  } else {
    finding.detail = fmt::format("answered; functions: {}", offer->declaration.functions_size());
  }
  return finding;
}

std::vector<Finding> FindAll(const config::Providers& all, const Catalog& catalog) {
  std::vector<Finding> findings = {OfHttp(all.http), {"ml", "arithmetic", "", "ml"}};
  for (const auto& [name, data] : all.ml.datasets) {
    findings.push_back({"ml.datasets." + name, data.images, "", "ml", name});
  }
  for (const auto& [name, model] : all.models) findings.push_back(OfModel(name, model));
  for (const auto& [name, root] : all.fs) {
    findings.push_back(
        {"fs." + name, fmt::format("{}, {}", root.path, Access(root.writable)), "", "fs", name});
  }
  for (const auto& [name, database] : all.db) findings.push_back(OfDatabase(name, database));
  for (const auto& [name, _] : all.mcp) findings.push_back(OfServer("mcp", name, catalog));
  for (const auto& [name, _] : all.external) {
    findings.push_back(OfServer("providers", name, catalog));
  }
  return findings;
}

}  // namespace

std::vector<v1::ConfiguredProvider> Survey(const config::Config& config, const Catalog& catalog) {
  const auto shown = [&](std::string text) {
    config.secrets.Redact(text);
    return policy::ToValidUtf8(std::move(text));
  };
  std::vector<v1::ConfiguredProvider> providers;
  for (const Finding& finding : FindAll(config.providers, catalog)) {
    v1::ConfiguredProvider& provider = providers.emplace_back();
    provider.set_name(finding.name);
    provider.set_detail(shown(finding.detail));
    provider.set_problem(shown(finding.problem));
    if (finding.capability.empty()) continue;
    provider.mutable_permission()->set_capability(finding.capability);
    if (!finding.scope.empty()) provider.mutable_permission()->add_scopes(finding.scope);
  }
  return providers;
}

}  // namespace mog::providers
