#pragma once

#include <string_view>

namespace mog {

// Sends systemd a state such as "READY=1". It does nothing unless systemd asked to be told.
void NotifyServiceManager(std::string_view state);

}  // namespace mog
