#include "daemon/wire/channel.h"

#include <gtest/gtest.h>
#include <sys/socket.h>

#include <random>
#include <string>
#include <vector>

#include "mog/v1/value.pb.h"

namespace mog::wire {
namespace {

constexpr size_t kMaxFrame = size_t{8} << 20;

struct Frames final : Channel::Listener {
  void OnFrame(std::string_view frame) override { seen.emplace_back(frame); }
  void OnOversizedFrame() override { FAIL(); }
  void OnVerdict(const sandbox::Verdict&) override { FAIL(); }
  void OnClosed() override { FAIL(); }

  std::vector<std::string> seen;
};

class Channels : public testing::Test {
 protected:
  Channels() { socketpair(AF_UNIX, SOCK_STREAM, 0, ends_); }

  Loop loop_;
  int ends_[2] = {-1, -1};
  Frames frames_;
};

TEST_F(Channels, FindFramesHoweverTheyAreCut) {
  Channel channel(loop_.get(), Fd(ends_[0]), kMaxFrame, frames_);
  const Fd peer(ends_[1]);
  std::mt19937 random(1);
  std::vector<std::string> sent;
  std::string stream;
  for (int count = 0; count < 500; ++count) {
    const uint32_t size = random() % 12;
    stream.append(reinterpret_cast<const char*>(&size), sizeof size);
    stream += sent.emplace_back(size, static_cast<char>(count));
  }
  for (std::string_view rest = stream; !rest.empty();) {
    const std::string_view piece = rest.substr(0, 1 + random() % 9);
    ASSERT_EQ(write(peer.get(), piece.data(), piece.size()), std::ssize(piece));
    rest.remove_prefix(piece.size());
    // The first read may only finish a frame's header, and the second that frame.
    for (int turn = 0; turn < 3; ++turn) uv_run(loop_.get(), UV_RUN_NOWAIT);
  }
  EXPECT_EQ(frames_.seen, sent);
}

TEST_F(Channels, KeepWhatMustWaitWholeAndInOrder) {
  Frames none;
  Channel sender(loop_.get(), Fd(ends_[0]), kMaxFrame, none);
  const Channel receiver(loop_.get(), Fd(ends_[1]), kMaxFrame, frames_);
  std::vector<std::string> sent;
  for (const size_t size : {3'000'000, 0, 65'527, 65'528, 65'536, 65'537, 10, 2'000'000}) {
    for (const bool gives_it_up : {true, false}) {
      v1::Value message;
      for (const char filling : {'a', 'b'}) {
        message.mutable_list_value()->add_items()->set_bytes_value(std::string(size, filling));
      }
      sent.push_back(message.SerializeAsString());
      gives_it_up ? sender.Send(std::move(message)) : sender.Send(message);
    }
  }
  EXPECT_GT(sender.unsent_bytes(), 10'000'000U);
  while (frames_.seen.size() < sent.size()) uv_run(loop_.get(), UV_RUN_ONCE);
  EXPECT_TRUE(frames_.seen == sent);
  EXPECT_EQ(sender.unsent_bytes(), 0U);
}

}  // namespace
}  // namespace mog::wire
