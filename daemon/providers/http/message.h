#pragma once

// From a script's call to what is sent.

#include <memory>
#include <string>

#include "daemon/providers/http/client.h"

namespace mog::providers::http {

// What is sent to each URL on the way.
struct Message {
  std::string method;
  Headers headers;
  std::shared_ptr<const std::string> body;
};

// Its body may lie in the call's arguments.
absl::StatusOr<Message> MessageFor(Run& run, const Call& call);

// `names` are in lower case.
bool IsNamed(const Headers::value_type& header, std::initializer_list<std::string_view> names);

}  // namespace mog::providers::http
