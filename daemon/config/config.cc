#include "daemon/config/config.h"

#include "policy/document.h"
#include "policy/manifest.h"

namespace mog::config {
namespace {

using policy::Setting;

// Each side yields to the other where only that one is written, so that one line is enough.
void ReadLimitsAndCeilings(const Setting& root, Config& config) {
  v1::Limits limits;
  v1::Limits ceilings;
  policy::ReadLimits(root["limits"], limits);
  policy::ReadLimits(root["ceilings"], ceilings);
  config.limits.MergeFrom(limits);
  config.ceilings.MergeFrom(ceilings);
  for (const policy::Limit& limit : policy::AllLimits()) {
    const uint64_t standard = (config.limits.*limit.get)();
    const uint64_t ceiling = (config.ceilings.*limit.get)();
    if (standard <= ceiling) {
      continue;
    }
    if (!(ceilings.*limit.has)()) {
      (config.ceilings.*limit.set)(standard);
    } else if (!(limits.*limit.has)()) {
      (config.limits.*limit.set)(ceiling);
    } else {
      root["limits"][limit.name].Check(
          Invalid("is above its ceiling of {}", policy::FormatAmount(ceiling, limit.unit)));
    }
  }
}

}  // namespace

absl::StatusOr<Config> Load(const std::string& path, Mode mode) {
  Config config;
  config.mode = mode;
  if (mode == Mode::kPrivate) {
    config.ceilings = policy::MaximumLimits();
    config.service.spare_workers = 1;
  } else {
    config.resources = FindResources();
    FitDefaults(config.resources, config);
  }
  if (path.empty()) {
    return config;
  }
  MOG_ASSIGN_OR_RETURN(const auto document, policy::Document::Open(path));
  const Setting root = document->root();
  ReadLimitsAndCeilings(root, config);
  ReadService(root, config.secrets, config.service);
  ReadProviders(root, config.secrets, config.providers);
  MOG_RETURN_IF_ERROR(document->Finish());
  return config;
}

}  // namespace mog::config
