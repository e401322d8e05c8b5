#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>

#include "daemon/loop/fd.h"
#include "daemon/loop/loop.h"
#include "policy/sandbox/verdict.h"

namespace google::protobuf {
class MessageLite;
}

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

  Channel(uv_loop_t* loop, Fd socket, size_t max_frame, Listener& listener);

  void set_max_frame(size_t bytes) { max_frame_ = bytes; }

  // If the peer has gone, the message is dropped, and OnClosed will say so.
  void Send(const google::protobuf::MessageLite& message);
  size_t unsent_bytes() const { return unsent_bytes_; }

  // While paused, nothing is read, so the peer blocks once the socket's buffer is full.
  void SetPaused(bool paused);

 private:
  void OnReady(int events);
  void Flush();
  void Receive();
  // Hands over the whole frames at the start of `bytes`, and keeps the rest.
  void Dispatch(std::string_view bytes);
  void EndReading();
  void UpdateWatch();

  Fd socket_;
  Watch watch_;
  size_t max_frame_;
  Listener& listener_;
  bool paused_ = false;
  bool ended_ = false;
  // An incomplete frame.
  std::string partial_;
  std::deque<std::string> unsent_;
  // How much of unsent_.front() has gone.
  size_t sent_offset_ = 0;
  size_t unsent_bytes_ = 0;
  Lifetime lifetime_;
};

}  // namespace mog::wire
