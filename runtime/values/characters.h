// Strings by code point. The latest places in long strings are remembered, so that stepping through
// one by index takes linear time.

#pragma once

namespace mog::runtime {

// Must precede every collection, after which an address may belong to another string.
void ForgetStringPlaces();

}  // namespace mog::runtime
