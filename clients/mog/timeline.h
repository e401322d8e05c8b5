#pragma once

#include <string>

#include "mog/v1/runner.pb.h"

namespace mog::cli {

// A waterfall with one line for each call, no wider than `columns` if that can be read.
std::string DrawTimeline(const google::protobuf::RepeatedPtrField<v1::CallSpan>& spans,
                         size_t columns);

}  // namespace mog::cli
