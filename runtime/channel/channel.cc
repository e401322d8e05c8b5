#include "runtime/channel/channel.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <cerrno>
#include <cstring>

#include "runtime/channel/fields.h"
#include "runtime/channel/wire_format.h"

namespace mog::runtime::channel {
namespace {

static_assert(std::endian::native == std::endian::little);

// An output frame grows in place, so its length field is a varint padded to three bytes.
constexpr size_t kOutputHeaderSize = sizeof(uint32_t) + 1 + 3;
constexpr size_t kNoOutput = SIZE_MAX;
constexpr size_t kLongestCharacter = 4;

// About as long as the daemon takes to wake and answer a call itself.
constexpr int kPolls = 200;
// After polling in vain, this many replies are simply slept for; and more each time.
constexpr uint32_t kMinRest = 8;
constexpr uint32_t kMaxRest = 64;

struct State {
  int descriptor = -1;
  std::span<char> input;
  size_t read_size = kShortRead;
  std::span<char> unread;
  std::span<char> output;
  size_t used = 0;
  // Where the header of the still growing output frame lies.
  size_t open_output = kNoOutput;
  uint64_t printed = 0;
  bool truncated = false;
  std::atomic<bool> busy = false;
  uint32_t rest = kMinRest;
  uint32_t rested = 0;
};

constinit State state;

void SetBusy(bool busy) {
  std::atomic_signal_fence(std::memory_order_seq_cst);
  state.busy.store(busy, std::memory_order_relaxed);
  std::atomic_signal_fence(std::memory_order_seq_cst);
}

void WriteAll(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(state.descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno != EINTR) {
      _exit(1);
    }
  }
}

size_t ReadSome(std::span<char> bytes) {
  while (true) {
    const ssize_t count = read(state.descriptor, bytes.data(), bytes.size());
    if (count > 0) return count;
    if (count == 0 || errno != EINTR) _exit(1);
  }
}

std::span<char> InputRoom() { return state.input.last(state.read_size); }

void NoteInput(size_t count) {
  state.unread = InputRoom().first(count);
  if (count == state.read_size) state.read_size = state.input.size();
}

void CloseOutput() {
  if (state.open_output == kNoOutput) return;
  char* header = &state.output[state.open_output];
  const uint32_t text_size = state.used - state.open_output - kOutputHeaderSize;
  const uint32_t frame_size = text_size + kOutputHeaderSize - sizeof(uint32_t);
  std::memcpy(header, &frame_size, sizeof(frame_size));
  header[4] = static_cast<char>(FieldTag(field::from_worker::kOutput, WireType::kBytes));
  header[5] = static_cast<char>(text_size | 0x80);
  header[6] = static_cast<char>((text_size >> 7) | 0x80);
  header[7] = static_cast<char>(text_size >> 14);
  state.open_output = kNoOutput;
}

void Drain() {
  CloseOutput();
  WriteAll({state.output.data(), state.used});
  state.used = 0;
}

size_t Room() { return state.output.size() - state.used; }

void Append(std::string_view bytes) {
  std::ranges::copy(bytes, state.output.data() + state.used);
  state.used += bytes.size();
}

std::string_view WholeCharacters(std::string_view text, size_t size) {
  if (size >= text.size()) return text;
  while (size > 0 && (text[size] & 0xC0) == 0x80) --size;
  return text.substr(0, size);
}

void AppendOutput(std::string_view text) {
  ProbeStack();
  SetBusy(true);
  while (!text.empty()) {
    if (Room() < kOutputHeaderSize + kLongestCharacter) Drain();
    if (state.open_output == kNoOutput) {
      state.open_output = state.used;
      state.used += kOutputHeaderSize;
    }
    const std::string_view part = WholeCharacters(text, Room());
    Append(part);
    text.remove_prefix(part.size());
  }
  SetBusy(false);
}

}  // namespace

void Open(int descriptor, std::span<char> input_buffer, std::span<char> output_buffer) {
  state.descriptor = descriptor;
  state.input = input_buffer;
  state.output = output_buffer;
}

void PollForReply() {
  Flush();
  if (!state.unread.empty() || state.rested++ < state.rest) return;
  for (int poll = 0; poll < kPolls; ++poll) {
    const ssize_t count = recv(state.descriptor, InputRoom().data(), state.read_size, MSG_DONTWAIT);
    if (count < 0) continue;
    NoteInput(count);
    state.rested = state.rest = kMinRest;
    return;
  }
  state.rested = 0;
  state.rest = std::min(2 * state.rest, kMaxRest);
}

uint32_t AwaitFrame() {
  Flush();
  uint32_t size = 0;
  Receive({reinterpret_cast<char*>(&size), sizeof(size)});
  return size;
}

void Receive(std::span<char> bytes) {
  while (!bytes.empty()) {
    if (!state.unread.empty()) {
      const size_t count = std::min(bytes.size(), state.unread.size());
      std::memcpy(bytes.data(), state.unread.data(), count);
      state.unread = state.unread.subspan(count);
      bytes = bytes.subspan(count);
    } else if (bytes.size() >= state.input.size()) {
      bytes = bytes.subspan(ReadSome(bytes));
    } else {
      NoteInput(ReadSome(InputRoom()));
    }
  }
}

void BeginFrame(uint32_t size) {
  ProbeStack();
  SetBusy(true);
  CloseOutput();
  Write({reinterpret_cast<const char*>(&size), sizeof(size)});
}

void Write(std::string_view bytes) {
  if (bytes.size() > Room()) {
    Drain();
    if (bytes.size() > Room()) return WriteAll(bytes);
  }
  Append(bytes);
}

void EndFrame() { SetBusy(false); }

void WriteOutput(std::string_view text, uint64_t limit) {
  if (state.truncated) return;
  const std::string_view kept = WholeCharacters(text, limit - state.printed);
  state.printed += kept.size();
  AppendOutput(kept);
  if (kept.size() == text.size()) return;
  state.truncated = true;
  SendFrame([](Encoder& out) { out.Varint(field::from_worker::kOutputTruncated, 1); });
}

void RenewOutput() {
  state.printed = 0;
  state.truncated = false;
}

void Flush() {
  ProbeStack();
  SetBusy(true);
  Drain();
  SetBusy(false);
}

void FlushIfIdle() {
  if (state.busy.load(std::memory_order_relaxed)) return;
  const int saved_errno = errno;
  Drain();
  errno = saved_errno;
}

[[gnu::noinline, gnu::no_stack_protector]] void ProbeStack() {
  char room[2048];
  room[0] = 0;
  asm volatile("" : : "r"(room) : "memory");
}

}  // namespace mog::runtime::channel
