#pragma once

// From revision 2026-07-28 on, HTTP headers repeat parts of a request, for the sake of gateways.

#include <string>
#include <vector>

#include "daemon/providers/http/client.h"

namespace mog::providers::mcp {

// An argument that a tool's schema marks with `x-mcp-header`.
struct MirroredArgument {
  std::string header;
  std::vector<std::string> path;
};

// Fails if a mark breaks the specification's rules, and the tool must then be left out.
absl::StatusOr<std::vector<MirroredArgument>> MirroredIn(const v1::Value& schema);

http::Headers HeadersFor(std::string_view method, const v1::Value& params,
                         const std::vector<MirroredArgument>& mirrored);

}  // namespace mog::providers::mcp
