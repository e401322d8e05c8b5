// The socket to the daemon. Frames and printed text share one buffer, so they arrive in order.
//
// Nothing here allocates, so a run can report that it is out of memory. The flush timer's handler
// may interrupt any of it. If the daemon goes away, the process exits.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace mog::runtime::channel {

// Until a read fills them, only this many bytes at the end of the input buffer are used.
inline constexpr size_t kShortRead = 1024;

void Open(int descriptor, std::span<char> input_buffer, std::span<char> output_buffer);

// Sleeping and waking on another core can take several times as long as the daemon takes to answer.
// So while replies have been coming that quickly, this waits a little for the next without
// sleeping.
void PollForReply();

// Waits for the next frame and gives its size. Receive then takes its bytes.
uint32_t AwaitFrame();
void Receive(std::span<char> bytes);

// Exactly `size` bytes must be written between these two.
void BeginFrame(uint32_t size);
void Write(std::string_view bytes);
void EndFrame();

// Sends valid UTF-8 until `limit` bytes have been sent in all, and then flags the loss.
void WriteOutput(std::string_view text, uint64_t limit);
// Counts towards that limit from nothing again.
void RenewOutput();

void Flush();

// Safe in a signal handler. Does nothing in the middle of a frame.
void FlushIfIdle();

// Overflows now if the stack has too little room to write a frame, so that a frame is never left
// half written.
void ProbeStack();

}  // namespace mog::runtime::channel
