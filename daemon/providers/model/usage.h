#pragma once

#include <cstdint>

#include "mog/v1/value.pb.h"

namespace mog::providers::model {

struct Tokens {
  uint64_t total() const { return input + output; }

  uint64_t input = 0;
  uint64_t output = 0;
};

// The largest count that a response of any format gives. Zero if it gives none.
Tokens TokensOf(const v1::Value& response);

}  // namespace mog::providers::model
