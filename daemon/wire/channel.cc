#include "daemon/wire/channel.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/message_lite.h>
#include <sys/socket.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <functional>

namespace mog::wire {
namespace {

static_assert(std::endian::native == std::endian::little, "frame lengths are little-endian");

constexpr size_t kHeaderBytes = sizeof(uint32_t);
// One read for each turn of the loop, so that a flood from one process cannot starve the rest.
constexpr size_t kReadBytes = size_t{64} << 10;

template <typename T>
T Load(std::string_view bytes) {
  T value;
  memcpy(&value, bytes.data(), sizeof value);
  return value;
}

// The size of what starts `bytes`, with its header, as far as that is known yet.
size_t NextSize(std::string_view bytes) {
  if (bytes.size() < kHeaderBytes) return kHeaderBytes;
  const auto length = Load<uint32_t>(bytes);
  return length == sandbox::Verdict::kMarker ? sizeof(sandbox::Verdict) : kHeaderBytes + length;
}

// Hands over a frame in pieces, of which a long string or tensor is one, straight from the message.
void Serialize(const google::protobuf::MessageLite& message, uint32_t length,
               const std::function<void(std::string_view)>& take) {
  namespace io = google::protobuf::io;
  struct Sink final : io::CopyingOutputStream {
    explicit Sink(decltype(take) take) : take(take) {}
    bool Write(const void* data, int size) override {
      take({static_cast<const char*>(data), static_cast<size_t>(size)});
      return true;
    }
    const std::function<void(std::string_view)>& take;
  } sink(take);
  io::CopyingOutputStreamAdaptor stream(&sink, kReadBytes);
  io::CodedOutputStream coded(&stream);
  coded.EnableAliasing(true);
  coded.WriteLittleEndian32(length);
  message.SerializeWithCachedSizes(&coded);
}

}  // namespace

Channel::Channel(uv_loop_t* loop, Fd socket, size_t max_frame, Listener& listener)
    : socket_(std::move(socket)),
      watch_(loop, socket_.get(), [this](int events) { OnReady(events); }),
      max_frame_(max_frame),
      listener_(listener) {
  UpdateWatch();
}

void Channel::Send(const google::protobuf::MessageLite& message) {
  const auto length = static_cast<uint32_t>(message.ByteSizeLong());
  if (length > kReadBytes) {
    Serialize(message, length, [this](std::string_view piece) {
      const ssize_t sent =
          unsent_.empty() ? send(socket_.get(), piece.data(), piece.size(), MSG_NOSIGNAL) : 0;
      piece.remove_prefix(std::max<ssize_t>(sent, 0));
      if (!piece.empty()) unsent_bytes_ += unsent_.emplace_back(piece).size();
    });
    return Flush();
  }
  std::string& frame = unsent_.emplace_back(kHeaderBytes + length, '\0');
  memcpy(frame.data(), &length, kHeaderBytes);
  message.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(frame.data()) + kHeaderBytes);
  unsent_bytes_ += frame.size();
  if (unsent_.size() == 1) Flush();
}

void Channel::SetPaused(bool paused) {
  paused_ = paused;
  UpdateWatch();
}

void Channel::OnReady(int events) {
  if (events & UV_WRITABLE) Flush();
  if (events & UV_READABLE) Receive();
}

void Channel::Flush() {
  while (!unsent_.empty()) {
    const std::string_view rest = std::string_view(unsent_.front()).substr(sent_offset_);
    const ssize_t sent = send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR)) break;
    const size_t done = sent < 0 ? rest.size() : static_cast<size_t>(sent);
    unsent_bytes_ -= done;
    sent_offset_ += done;
    if (done < rest.size()) break;
    unsent_.pop_front();
    sent_offset_ = 0;
  }
  UpdateWatch();
}

void Channel::Receive() {
  char buffer[kReadBytes];
  const ssize_t size = read(socket_.get(), buffer, sizeof buffer);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return;
  if (size <= 0) {
    EndReading();
    return listener_.OnClosed();
  }
  if (partial_.empty()) return Dispatch({buffer, static_cast<size_t>(size)});
  partial_.append(buffer, size);
  const size_t next = NextSize(partial_);
  if (partial_.size() < next && next <= kHeaderBytes + max_frame_) return partial_.reserve(next);
  Dispatch(std::exchange(partial_, {}));
}

void Channel::Dispatch(std::string_view bytes) {
  const auto alive = lifetime_.Observe();
  while (bytes.size() >= kHeaderBytes) {
    const auto length = Load<uint32_t>(bytes);
    const bool is_verdict = length == sandbox::Verdict::kMarker;
    if (!is_verdict && length > max_frame_) {
      EndReading();
      return listener_.OnOversizedFrame();
    }
    const size_t size = NextSize(bytes);
    if (bytes.size() < size) break;
    if (is_verdict) {
      EndReading();
      return listener_.OnVerdict(Load<sandbox::Verdict>(bytes));
    }
    listener_.OnFrame(bytes.substr(kHeaderBytes, length));
    if (alive.expired()) return;
    bytes.remove_prefix(size);
  }
  partial_ = bytes;
}

void Channel::EndReading() {
  ended_ = true;
  UpdateWatch();
}

void Channel::UpdateWatch() {
  watch_.WaitFor((paused_ || ended_ ? 0 : UV_READABLE) | (unsent_.empty() ? 0 : UV_WRITABLE));
}

}  // namespace mog::wire
