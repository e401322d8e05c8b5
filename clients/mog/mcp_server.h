#pragma once

#include "clients/mog/mcp_tools.h"

namespace mog::cli {

// Speaks the Model Context Protocol on standard input and output, until the input ends.
void ServeMcp(const McpTools& tools);

}  // namespace mog::cli
