#pragma once

// How `fs` and `db` go from the name in a scope to the thing that it names.

#include <map>
#include <string>
#include <vector>

#include "daemon/config/config.h"
#include "policy/scope.h"
#include "policy/text.h"

namespace mog::providers {

// The configured place called `name`; or, for a private daemon and a path, `at_path`.
template <typename Place>
absl::StatusOr<Place> FindPlace(const config::Config& config,
                                const std::map<std::string, Place>& configured,
                                const std::string& name, const policy::Target& target,
                                Place at_path) {
  const bool is_private = config.mode == config::Mode::kPrivate;
  if (is_private && name.starts_with('/')) {
    return at_path;
  }
  const auto found = configured.find(name);
  if (found == configured.end()) {
    return Failed("the configuration has no [{}.{}]; {}", target.capability, policy::Excerpt(name),
                  is_private ? "to allow a path, start it with ./ or /"
                             : "a shared daemon takes only configured names, not paths");
  }
  if (target.write && !found->second.writable) {
    return Failed("[{}.{}] is not configured as writable", target.capability, name);
  }
  return found->second;
}

// Those of `paths` whose last component is `name`.
inline std::vector<std::string> EndingIn(std::vector<std::string> paths, const std::string& name) {
  std::erase_if(paths, [&](const std::string& path) { return !path.ends_with("/" + name); });
  return paths;
}

}  // namespace mog::providers
