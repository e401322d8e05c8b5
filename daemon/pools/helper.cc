#include "daemon/pools/helper.h"

#include <sys/mman.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "policy/sandbox/verdict.h"

namespace mog::pools {

absl::StatusOr<std::unique_ptr<Helper>> Helper::Start(uv_loop_t* loop, const std::string& program,
                                                      std::function<void()> on_lost) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    return Failed("cannot start {}: {}", program, strerror(errno));
  }
  Fd ours(ends[0]);
  const Fd theirs(ends[1]);
  const process::Command command{
      .arguments = {program}, .descriptors = {-1, -1, -1, theirs.get()}, .kill_descendants = false};
  MOG_ASSIGN_OR_RETURN(auto child, process::Child::Spawn(command, nullptr));
  return std::make_unique<Helper>(loop, std::move(ours), std::move(child), std::move(on_lost));
}

Helper::Helper(uv_loop_t* loop, Fd socket, std::unique_ptr<process::Child> process,
               std::function<void()> on_lost)
    : socket_(std::move(socket)),
      watch_(loop, socket_.get(), [on_lost = std::move(on_lost)](int) { on_lost(); }),
      process_(std::move(process)) {
  watch_.WaitFor(UV_READABLE);
}

absl::StatusOr<std::vector<Helper::Berth>> Helper::Order(size_t count) {
  std::vector<Berth> berths;
  std::vector<Fd> their_sockets;
  std::vector<int> descriptors;
  while (berths.size() < std::min(count, sandbox::kMaxBerths)) {
    Fd code_file(memfd_create("mog-module", MFD_CLOEXEC));
    int ends[2];
    if (!code_file || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
      if (!berths.empty()) break;
      return Failed("cannot start a worker: {}", strerror(errno));
    }
    descriptors.insert(descriptors.end(), {ends[1], code_file.get()});
    their_sockets.emplace_back(ends[1]);
    berths.push_back({Fd(ends[0]), std::move(code_file)});
  }
  SendOrder(descriptors);
  return berths;
}

void Helper::SendOrder(const std::vector<int>& descriptors) {
  char order = 'w';
  iovec data{&order, sizeof order};
  const size_t bytes = descriptors.size() * sizeof(int);
  alignas(cmsghdr) char control[CMSG_SPACE(2 * sandbox::kMaxBerths * sizeof(int))] = {};
  const msghdr message{.msg_iov = &data,
                       .msg_iovlen = 1,
                       .msg_control = control,
                       .msg_controllen = CMSG_SPACE(bytes)};
  cmsghdr* header = CMSG_FIRSTHDR(&message);
  header->cmsg_len = CMSG_LEN(bytes);
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  memcpy(CMSG_DATA(header), descriptors.data(), bytes);
  // If this fails, the berths' sockets are about to close.
  sendmsg(socket_.get(), &message, MSG_NOSIGNAL);
}

std::string Helper::LastWords() {
  sandbox::Verdict verdict{};
  ssize_t size = 0;
  // If the helper died with an order unread, that error comes first.
  do {
    size = recv(socket_.get(), &verdict, sizeof verdict, 0);
  } while (size < 0 && errno == ECONNRESET);
  return size == sizeof verdict ? Describe(verdict) : "";
}

}  // namespace mog::pools
