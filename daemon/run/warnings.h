#pragma once

// Warnings about what a run did. They are diagnostics with no file, after the compiler's.

#include <string>
#include <string_view>

#include "mog/ipc/compiler.pb.h"
#include "mog/v1/result.pb.h"

namespace mog::run {

using Diagnostics = google::protobuf::RepeatedPtrField<v1::Diagnostic>;

// Does nothing if it is there already, or a few with its code are.
void AddWarning(Diagnostics& warnings, std::string_view code, std::string_view message);

// For a run that ended well with no entry called. `idle` says that it printed and called nothing.
void WarnIfMainIsMissing(Diagnostics& warnings, const ipc::Interface& interface, bool idle);

}  // namespace mog::run
