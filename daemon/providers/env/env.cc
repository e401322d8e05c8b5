#include "daemon/providers/env/env.h"

#include <cstdlib>

#include "daemon/providers/stateless.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

Reply ReadVariable(const config::Config& config, const std::string& name) {
  if (const auto found = config.providers.env.find(name); found != config.providers.env.end()) {
    return policy::StringValue(found->second);
  }
  if (config.secrets.ComesFromVariable(name) || name == "MOG_TOKEN") {
    return Failed("the variable {} holds a secret, which no script can read", name);
  }
  const char* value = std::getenv(name.c_str());
  if (value == nullptr) {
    return Failed("the variable {} is not set", policy::Excerpt(name));
  }
  return policy::StringValue(policy::ToValidUtf8(value));
}

}  // namespace

Prepared PrepareVariable(const config::Config& config, Call& call) {
  const std::string& name = call.Argument("name").string_value();
  if (name.empty() || name.find('=') != name.npos || name.find('\0') != name.npos) {
    return Invalid("\"{}\" is not the name of a variable", policy::Excerpt(name));
  }
  return std::make_unique<Immediate>(call, policy::Target{.capability = "env", .name = name},
                                     [&] { return ReadVariable(config, name); });
}

std::shared_ptr<Provider> MakeEnv(const config::Config& config) {
  return Stateless([&config](Run&, Call& call) { return PrepareVariable(config, call); });
}

}  // namespace mog::providers
