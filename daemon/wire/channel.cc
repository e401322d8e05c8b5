#include "daemon/wire/channel.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/message.h>
#include <sys/socket.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <functional>
#include <span>
#include <string>
#include <utility>

namespace mog::wire {
namespace {

static_assert(std::endian::native == std::endian::little, "frame lengths are little-endian");

constexpr size_t kHeaderBytes = sizeof(uint32_t);
// One read for each turn of the loop, so that a flood from one process cannot starve the rest.
constexpr size_t kReadBytes = size_t{64} << 10;
// The same within one long frame, where there is only copying to do.
constexpr size_t kLongReadBytes = size_t{1} << 20;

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

// Hands over a frame in pieces. One longer than kReadBytes lies in the message itself.
void Serialize(const google::protobuf::Message& message, uint32_t length,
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

Channel::Channel(uv_loop_t* loop, Fd socket, size_t max_frame, Listener& listener, bool paused)
    : socket_(std::move(socket)),
      watch_(loop, socket_.get(), [this](int events) { OnReady(events); }),
      max_frame_(max_frame),
      listener_(listener),
      paused_(paused) {
  UpdateWatch();
}

void Channel::Send(const google::protobuf::Message& message) {
  message.ByteSizeLong();
  Write(message, nullptr);
}

void Channel::Send(google::protobuf::Message&& message) {
  const size_t length = message.ByteSizeLong();
  // One of many small parts would hold far more memory than unsent_bytes() admits to.
  if (length <= kReadBytes || message.SpaceUsedLong() > 2 * length) return Write(message, nullptr);
  const std::shared_ptr<google::protobuf::Message> kept(message.New());
  kept->GetReflection()->Swap(kept.get(), &message);
  kept->ByteSizeLong();
  Write(*kept, kept);
}

void Channel::Write(const google::protobuf::Message& message,
                    const std::shared_ptr<const void>& owner) {
  const auto length = static_cast<uint32_t>(message.GetCachedSize());
  if (length > kReadBytes) {
    Serialize(message, length, [&](std::string_view piece) {
      Queue({piece, piece.size() > kReadBytes ? owner : nullptr});
    });
  } else {
    char frame[kHeaderBytes + kReadBytes];
    memcpy(frame, &length, kHeaderBytes);
    message.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(frame) + kHeaderBytes);
    Queue({{frame, kHeaderBytes + length}});
  }
  UpdateWatch();
}

void Channel::Queue(Piece piece) {
  if (unsent_.empty()) piece.bytes.remove_prefix(Offer(piece.bytes));
  if (piece.bytes.empty()) return;
  if (piece.owner == nullptr) {
    const auto copy = std::make_shared<const std::string>(piece.bytes);
    piece = {*copy, copy};
  }
  unsent_bytes_ += piece.bytes.size();
  unsent_.push_back(std::move(piece));
}

size_t Channel::Offer(std::string_view bytes) {
  const ssize_t sent = send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (sent >= 0) return sent;
  return errno == EAGAIN || errno == EINTR ? 0 : bytes.size();
}

bool Channel::PeekFrame(std::span<char> frame) const {
  uint32_t length = 0;
  iovec parts[] = {{&length, sizeof length}, {frame.data(), frame.size()}};
  msghdr message{.msg_iov = parts, .msg_iovlen = std::size(parts)};
  return std::cmp_equal(recvmsg(socket_.get(), &message, MSG_PEEK), kHeaderBytes + frame.size()) &&
         length == frame.size();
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
    std::string_view& rest = unsent_.front().bytes;
    const size_t done = Offer(rest);
    unsent_bytes_ -= done;
    rest.remove_prefix(done);
    if (!rest.empty()) break;
    unsent_.pop_front();
  }
  UpdateWatch();
}

std::string_view Channel::Read(std::span<char> room) {
  const ssize_t size = read(socket_.get(), room.data(), room.size());
  if (size > 0) return {room.data(), static_cast<size_t>(size)};
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return {};
  EndReading();
  listener_.OnClosed();
  return {};
}

void Channel::ReceiveSifted() {
  char buffer[kReadBytes];
  for (size_t taken = 0; sieve_->missing() > 0; taken += kReadBytes) {
    if (taken == kLongReadBytes) return;
    const std::string_view bytes = Read({buffer, std::min(kReadBytes, sieve_->missing())});
    if (bytes.empty()) return;
    sieve_->Add(bytes);
  }
  const auto alive = lifetime_.Observe();
  const std::shared_ptr<TensorSieve> kept = sieve_;
  listener_.OnFrame(kept->rest());
  if (!alive.expired()) sieve_.reset();
}

Decoded Channel::Decode(std::string_view frame, Bounds bounds, google::protobuf::Message& message) {
  if (!sieve_) return wire::Decode(frame, bounds, message);
  if (sieve_->removed_bytes() > bounds.decoded_bytes) return Decoded::kTooLarge;
  bounds.decoded_bytes -= sieve_->removed_bytes();
  const Decoded decoded = wire::Decode(frame, bounds, message);
  if (decoded == Decoded::kOk) sieve_->Restore(message);
  return decoded;
}

size_t Channel::SizeOf(std::string_view frame) const {
  return frame.size() + (sieve_ ? sieve_->removed_bytes() : 0);
}

void Channel::Receive() {
  if (sieve_) return ReceiveSifted();
  char buffer[kReadBytes];
  const size_t whole = NextSize({partial_.get(), partial_size_});
  const std::span<char> room = partial_ ? std::span(&partial_[partial_size_],
                                                    std::min(whole - partial_size_, kLongReadBytes))
                                        : buffer;
  const size_t size = Read(room).size();
  if (size == 0) return;
  if (!partial_) return Dispatch({buffer, size});
  partial_size_ += size;
  if (partial_size_ < whole) return;
  const std::unique_ptr<char[]> bytes = std::move(partial_);
  Dispatch({bytes.get(), std::exchange(partial_size_, 0)});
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
  if (bytes.empty()) return;
  if (sifted_type_ != nullptr && NextSize(bytes) > TensorSieve::kLargeBytes) {
    sieve_ = std::make_shared<TensorSieve>(*sifted_type_, NextSize(bytes) - kHeaderBytes);
    return sieve_->Add(bytes.substr(kHeaderBytes));
  }
  partial_ = std::make_unique_for_overwrite<char[]>(NextSize(bytes));
  partial_size_ = bytes.copy(partial_.get(), bytes.size());
}

void Channel::EndReading() {
  ended_ = true;
  UpdateWatch();
}

void Channel::UpdateWatch() {
  watch_.WaitFor((paused_ || ended_ ? 0 : UV_READABLE) | (unsent_.empty() ? 0 : UV_WRITABLE));
}

}  // namespace mog::wire
