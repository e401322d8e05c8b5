#pragma once

#include <string_view>

#include "mog/v1/admin.pb.h"
#include "mog/v1/result.pb.h"

namespace mog::run {

// Logs the end of a run. `fault` is empty unless the run broke the sandbox's rules or the service
// failed it, which is a warning. Otherwise the line is information where something is likely to
// search for it, in a JSON log or for a traced run, and elsewhere only for debugging.
void LogEnd(const v1::AuditRecord& identity, std::string_view traceparent, std::string_view outcome,
            std::string_view fault, const v1::Usage& usage);

}  // namespace mog::run
