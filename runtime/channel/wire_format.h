// Protobuf's wire format, read and written in place.
//
// Generated message classes would build each value a second time, at some thirty times its size
// and outside the memory limit, and their library would double what a worker has to fork.

#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "runtime/channel/channel.h"

namespace mog::runtime {

enum class WireType : uint8_t { kVarint = 0, kFixed64 = 1, kBytes = 2, kFixed32 = 5 };

constexpr uint32_t FieldTag(uint32_t number, WireType type) {
  return number << 3 | static_cast<uint32_t>(type);
}

// Either counts bytes, or writes them to the channel's open frame.
class Encoder {
 public:
  enum class Mode { kCount, kSend };

  explicit Encoder(Mode mode) : mode_(mode) {}

  bool sending() const { return mode_ == Mode::kSend; }
  size_t size() const { return size_; }

  void Varint(uint32_t number, uint64_t value);
  void Fixed64(uint32_t number, uint64_t bits);
  void Bytes(uint32_t number, std::string_view bytes);

  // Starts a field whose `length` bytes follow.
  void Header(uint32_t number, size_t length);
  void Raw(std::string_view bytes);

  // A nested message. `body` takes an Encoder, and runs once more for each level around it.
  template <typename Body>
  void Message(uint32_t number, const Body& body) {
    Encoder counter(Mode::kCount);
    body(counter);
    Header(number, counter.size());
    if (sending()) {
      body(*this);
    } else {
      size_ += counter.size();
    }
  }

 private:
  void TagAndVarint(uint32_t tag, uint64_t value);

  Mode mode_;
  size_t size_ = 0;
};

// Queues one FromWorker message. `body` must neither allocate nor end the run.
template <typename Body>
void SendFrame(const Body& body) {
  Encoder counter(Encoder::Mode::kCount);
  body(counter);
  channel::BeginFrame(counter.size());
  Encoder sender(Encoder::Mode::kSend);
  body(sender);
  channel::EndFrame();
}

struct WireField {
  uint32_t number = 0;
  WireType type = WireType::kVarint;
  uint64_t bits = 0;
  std::string_view bytes;
};

// Reads the fields of one message. Only the daemon writes to a worker, so damage aborts.
class Decoder {
 public:
  explicit Decoder(std::string_view message) : rest_(message) {}

  bool Next(WireField& field);

  // Calls `take` with each number of a repeated varint field, packed or not.
  template <typename Take>
  static void ForEachVarint(const WireField& field, const Take& take) {
    if (field.type == WireType::kVarint) return take(field.bits);
    for (Decoder packed(field.bytes); !packed.rest_.empty();) take(packed.ReadVarint());
  }

 private:
  uint64_t ReadVarint();
  std::string_view ReadBytes(size_t size);

  std::string_view rest_;
};

}  // namespace mog::runtime
