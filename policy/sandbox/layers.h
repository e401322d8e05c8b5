// What this kernel, and any container around this process, offer the sandbox.

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mog::sandbox {

struct Layer {
  std::string_view name;
  // Without it, no script runs.
  bool required = false;
  // Why it does not confine a process started from this one; or empty.
  std::string absence;
};

// It changes nothing.
std::vector<Layer> SurveyLayers();

// Less than 1 if the kernel lacks Landlock, or an outer sandbox hides it.
long LandlockVersion();

// For whoever cannot run the sandbox here.
inline constexpr std::string_view kElsewhere =
    "mogd needs Linux 4.14 or later, and a container must let it load seccomp filters, as Docker's "
    "default profile does. On such a host, in a checkout: docker build -f deploy/Dockerfile -t "
    "mogd . && docker run -d --name mogd -p 127.0.0.1:7700:7700 mogd && export "
    "MOG_SERVER=127.0.0.1:7700 MOG_TOKEN=$(sleep 1; docker exec mogd mogctl principal create "
    "agent)";

}  // namespace mog::sandbox
