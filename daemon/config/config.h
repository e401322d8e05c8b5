#pragma once

// The daemon's one configuration file. To add a key, add a field with its default here, a line to
// the matching Read function in config.cc, and a row to docs/configuration.md.

#include <cstdint>
#include <string>

#include "daemon/config/providers.h"
#include "daemon/config/resources.h"
#include "daemon/config/secrets.h"
#include "daemon/config/service.h"
#include "mog/v1/manifest.pb.h"
#include "policy/limits.h"
#include "policy/status.h"

namespace mog::config {

// A private daemon serves only the command that started it, whose user is also its operator.
enum class Mode { kShared, kPrivate };

struct Config {
  Mode mode = Mode::kShared;
  // A private daemon does not look.
  Resources resources;

  // Both have every field set.
  v1::Limits limits = policy::DefaultLimits();
  v1::Limits ceilings = policy::DefaultCeilings();

  Service service;
  Providers providers;
  // Every secret that the file refers to.
  Secrets secrets;
};

// Reads the file and the secrets that it refers to; an empty `path` gives the defaults. An error
// names the line.
absl::StatusOr<Config> Load(const std::string& path, Mode mode);

}  // namespace mog::config
