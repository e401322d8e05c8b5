#include "daemon/providers/scopes.h"

#include <filesystem>

#include "daemon/providers/place.h"

namespace mog::providers {
namespace {

absl::Status CheckFolder(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    return absl::OkStatus();
  }
  return Failed("cannot open the root {}: {}", policy::Excerpt(path),
                error ? error.message() : "it is not a folder");
}

absl::Status Check(const config::Config& config, const policy::Rule& rule, bool write) {
  const std::string& name = rule.scope->name();
  const policy::Target target{.capability = rule.capability, .write = write};
  const config::Providers& providers = config.providers;
  if (rule.capability == "fs") {
    const bool is_path = name.starts_with('/');
    MOG_RETURN_IF_ERROR(
        FindPlace(config, providers.fs, is_path ? name : name.substr(0, name.find('/')), target, {})
            .status());
    return is_path ? CheckFolder(name) : absl::OkStatus();
  }
  if (rule.capability == "db") {
    return FindPlace(config, providers.db, name, target, {}).status();
  }
  const bool is_missing = rule.capability == "model" ? !providers.models.contains(name)
                          : rule.capability == "ml"  ? !providers.ml.datasets.contains(name)
                                                     : false;
  if (!is_missing || name.ends_with('*')) {
    return absl::OkStatus();
  }
  return Failed("the configuration has no [{}.{}]",
                rule.capability == "ml" ? "ml.datasets" : "models", policy::Excerpt(name));
}

}  // namespace

absl::Status CheckScope(const config::Config& config, const policy::Rule& rule) {
  return rule.scope ? Check(config, rule, false) : absl::OkStatus();
}

absl::Status CheckGrantedScope(const config::Config& config, const policy::Rule& rule) {
  return rule.scope ? Check(config, rule, rule.scope->writable()) : absl::OkStatus();
}

}  // namespace mog::providers
