#include "daemon/providers/provider.h"

#include <algorithm>

#include "policy/limits.h"

namespace mog::providers {

const v1::Value& Call::Argument(std::string_view name) const {
  const auto& parameters = function->parameters();
  const auto found = std::ranges::find(parameters, name, &ipc::Field::name);
  return found == parameters.end() ? v1::Value::default_instance()
                                   : arguments[static_cast<int>(found - parameters.begin())];
}

absl::Status TooLarge(const Run& run, std::string_view what) {
  return absl::ResourceExhaustedError(
      fmt::format("{} is larger than {}", what, policy::DescribeLimit(run.limits(), "call_bytes")));
}

}  // namespace mog::providers
