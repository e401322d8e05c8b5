// Decodes protobuf messages that clients, workers and compilers send. Any thread may use it.

#pragma once

#include <cstdint>
#include <string_view>

namespace google::protobuf {
class Message;
}

namespace mog::wire {

struct Bounds {
  // Of the values inside, as the `nesting` limit counts it.
  uint64_t nesting;
  // A few bytes can stand for a large object, so the encoded size says little about this.
  uint64_t decoded_bytes;

  // For a message whose encoding may take `encoded_bytes`.
  static Bounds For(uint64_t nesting, uint64_t encoded_bytes);
};

enum class Decoded { kOk, kMalformed, kTooDeep, kTooLarge };

// Allocates nothing unless the bytes are within the bounds.
Decoded Decode(std::string_view bytes, const Bounds& bounds, google::protobuf::Message& message);

}  // namespace mog::wire
