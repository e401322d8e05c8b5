#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <span>
#include <string_view>

#include "daemon/loop/fd.h"
#include "daemon/loop/loop.h"
#include "daemon/wire/decode.h"
#include "daemon/wire/sieve.h"
#include "policy/sandbox/verdict.h"

namespace mog::wire {

// Length-prefixed frames to and from a confined process, which may send anything. It never blocks.
// Loop thread only.
class Channel {
 public:
  // Each function may destroy the channel. After any but OnFrame, nothing more is read.
  class Listener {
   public:
    virtual void OnFrame(std::string_view frame) = 0;
    virtual void OnOversizedFrame() = 0;
    virtual void OnVerdict(const sandbox::Verdict& verdict) = 0;
    virtual void OnClosed() = 0;

   protected:
    ~Listener() = default;
  };

  Channel(uv_loop_t* loop, Fd socket, size_t max_frame, Listener& listener, bool paused = false);

  void set_max_frame(size_t bytes) { max_frame_ = bytes; }

  // From now on, OnFrame may be given a long frame without its tensors' data. Within that call,
  // Decode gives the whole message, and SizeOf the size that it was sent in.
  void SiftTensors(const google::protobuf::Descriptor& type) { sifted_type_ = &type; }
  Decoded Decode(std::string_view frame, Bounds bounds, google::protobuf::Message& message);
  size_t SizeOf(std::string_view frame) const;

  // If the peer has gone, the message is dropped, and OnClosed will say so.
  void Send(const google::protobuf::Message& message);
  // May leave `message` empty, and so spare a long string or tensor a copy while it waits.
  void Send(google::protobuf::Message&& message);
  size_t unsent_bytes() const { return unsent_bytes_; }

  // Copies the next frame and leaves it unread. False unless it is there and has just this size.
  bool PeekFrame(std::span<char> frame) const;

  // While paused, nothing is read, so the peer blocks once the socket's buffer is full.
  void SetPaused(bool paused);

 private:
  struct Piece {
    std::string_view bytes;
    std::shared_ptr<const void> owner;
  };

  // `owner`, if not null, keeps `message` alive. The message's size must be cached.
  void Write(const google::protobuf::Message& message, const std::shared_ptr<const void>& owner);
  // What the socket does not take at once is copied, unless it has an owner.
  void Queue(Piece piece);
  // Gives how many bytes are done with.
  size_t Offer(std::string_view bytes);
  void OnReady(int events);
  void Flush();
  void Receive();
  void ReceiveSifted();
  // After it has given nothing, the channel may have been destroyed.
  std::string_view Read(std::span<char> room);
  // Hands over the whole frames at the start of `bytes`, and keeps the rest.
  void Dispatch(std::string_view bytes);
  void EndReading();
  void UpdateWatch();

  Fd socket_;
  Watch watch_;
  size_t max_frame_;
  Listener& listener_;
  bool paused_;
  bool ended_ = false;
  // An incomplete frame, in room that is only touched as it fills.
  std::unique_ptr<char[]> partial_;
  size_t partial_size_ = 0;
  const google::protobuf::Descriptor* sifted_type_ = nullptr;
  // In place of `partial_`, and until OnFrame returns.
  std::shared_ptr<TensorSieve> sieve_;
  std::deque<Piece> unsent_;
  size_t unsent_bytes_ = 0;
  Lifetime lifetime_;
};

}  // namespace mog::wire
