// Values to and from mog.v1.Value, as value.proto describes.

#pragma once

#include <cstdint>
#include <string_view>

#include "runtime/channel/fields.h"
#include "runtime/channel/wire_format.h"
#include "runtime/heap/vector.h"
#include "runtime/values/typed.h"

namespace mog::runtime {

// Waits for a frame from the daemon, and keeps it on the heap.
std::string_view ReceiveFrame();

// The value that an encoded Value holds, or why it is not of this type.
const Result* DecodeValue(std::string_view encoded, const TypeInfo& type);

// Writes one frame that holds values. A first pass finds the length of every nested message, and
// ends the run if the values pass `call_bytes` or `nesting`; a second sends them.
class FrameWriter {
 public:
  // `number` is a field of FromWorker. `body` writes its message to a FrameWriter, and runs twice.
  template <typename Body>
  static void Send(uint32_t number, const Body& body) {
    FrameWriter writer(number);
    const auto write = [&] { writer.Message(number, [&] { body(writer); }); };
    write();
    channel::BeginFrame(writer.out_.size());
    writer.out_ = Encoder(Encoder::Mode::kSend);
    write();
    channel::EndFrame();
  }

  bool is_call() const { return number_ == field::from_worker::kCall; }
  Encoder& encoder() { return out_; }

  void Value(uint32_t number, Typed value);

  template <typename Body>
  void Message(uint32_t number, const Body& body) {
    if (out_.sending()) {
      out_.Header(number, lengths_[next_length_++]);
      return body();
    }
    const size_t index = BeginMeasuring();
    body();
    EndMeasuring(number, index);
  }

 private:
  explicit FrameWriter(uint32_t number) : number_(number) {}

  size_t BeginMeasuring();
  void EndMeasuring(uint32_t number, size_t index);

  uint32_t number_;
  Encoder out_{Encoder::Mode::kCount};
  // In the order in which the messages begin.
  Vector<uint32_t, 64, Content::kLeaf> lengths_;
  size_t next_length_ = 0;
  // The bytes of the values measured so far; the one being measured, and where it began.
  uint64_t value_bytes_ = 0;
  Typed value_{};
  size_t value_start_ = 0;
};

}  // namespace mog::runtime
