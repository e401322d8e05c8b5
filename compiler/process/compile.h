#pragma once

#include "compiler/backend/backend.h"
#include "mog/ipc/compiler.pb.h"

namespace mog::compiler {

// Takes one request through the front end, repair and the back end, as far as its goal needs.
ipc::CompileResponse Compile(const ipc::CompileRequest& request, backend::Backend& backend);

}  // namespace mog::compiler
