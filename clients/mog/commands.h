#pragma once

#include "clients/cli/command.h"

namespace mog::cli {

// Each is defined in the file of its name.
Command RunCommand();
Command CheckCommand();
Command FixCommand();
Command DescribeCommand();
Command DoctorCommand();
Command FmtCommand();
Command McpCommand();
Command ReplayCommand();
Command ReplCommand();

// inspect.cc
Command TokensCommand();
Command ParseCommand();

}  // namespace mog::cli
