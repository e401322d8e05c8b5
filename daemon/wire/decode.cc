#include "daemon/wire/decode.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/message.h>
#include <google/protobuf/wire_format_lite.h>

#include <climits>

namespace mog::wire {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

// What an object or a string costs besides its content: its header, its pointer, malloc's share.
constexpr uint64_t kObjectBytes = 56;
constexpr uint64_t kUnknownFieldBytes = 16;

// A map is a Value, a Map and an Entry; and the outermost value lies a few messages deep.
int MessageDepth(const Bounds& bounds) { return static_cast<int>(bounds.nesting) * 3 + 8; }

// Walks an encoding and adds up what decoding it would allocate.
class Surveyor {
 public:
  Surveyor(std::string_view bytes, uint64_t budget)
      : input_(reinterpret_cast<const uint8_t*>(bytes.data()), static_cast<int>(bytes.size())),
        budget_(budget) {}

  Decoded Message(const Descriptor& type, int depth) {
    if (depth < 0) return Decoded::kTooDeep;
    while (const uint32_t tag = input_.ReadTag()) {
      if (const Decoded result = Field(type, tag, depth); result != Decoded::kOk) return result;
      if (cost_ > budget_) return Decoded::kTooLarge;
    }
    return input_.ConsumedEntireMessage() ? Decoded::kOk : Decoded::kMalformed;
  }

 private:
  Decoded Field(const Descriptor& type, uint32_t tag, int depth) {
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
    const WireFormatLite::WireType encoding = WireFormatLite::GetTagWireType(tag);
    if (encoding == WireFormatLite::WIRETYPE_START_GROUP) return Decoded::kMalformed;
    if (encoding != WireFormatLite::WIRETYPE_LENGTH_DELIMITED) {
      cost_ += kUnknownFieldBytes;
      return WireFormatLite::SkipField(&input_, tag) ? Decoded::kOk : Decoded::kMalformed;
    }
    int size = 0;
    if (!input_.ReadVarintSizeAsInt(&size) || size > input_.BytesUntilLimit()) {
      return Decoded::kMalformed;
    }
    cost_ += kObjectBytes;
    if (field == nullptr || field->message_type() == nullptr) {
      const bool packed = field != nullptr && field->is_packable();
      cost_ += static_cast<uint64_t>(size) * (packed ? sizeof(uint64_t) : 1);
      return input_.Skip(size) ? Decoded::kOk : Decoded::kMalformed;
    }
    const CodedInputStream::Limit outer = input_.PushLimit(size);
    const Decoded result = Message(*field->message_type(), depth - 1);
    input_.PopLimit(outer);
    return result;
  }

  CodedInputStream input_;
  uint64_t budget_;
  uint64_t cost_ = 0;
};

bool Parse(std::string_view bytes, int depth, google::protobuf::Message& message) {
  CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                         static_cast<int>(bytes.size()));
  input.SetRecursionLimit(depth);
  return message.ParseFromCodedStream(&input) && input.ConsumedEntireMessage();
}

}  // namespace

Bounds Bounds::For(uint64_t nesting, uint64_t encoded_bytes) {
  return {.nesting = nesting, .decoded_bytes = encoded_bytes * 8 + (uint64_t{1} << 20)};
}

Decoded Decode(std::string_view bytes, const Bounds& bounds, google::protobuf::Message& message) {
  if (bytes.size() > INT_MAX) return Decoded::kTooLarge;
  const int depth = MessageDepth(bounds);
  const auto survey = [&] {
    return Surveyor(bytes, bounds.decoded_bytes).Message(*message.GetDescriptor(), depth);
  };
  // Most messages are too short to pass the bound whatever they hold.
  if (bytes.size() * kObjectBytes > bounds.decoded_bytes) {
    if (const Decoded result = survey(); result != Decoded::kOk) return result;
  }
  if (Parse(bytes, depth, message)) return Decoded::kOk;
  return survey() == Decoded::kTooDeep ? Decoded::kTooDeep : Decoded::kMalformed;
}

}  // namespace mog::wire
