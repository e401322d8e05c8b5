// The daemon's view of its container, from control-group files that the test writes.

#include <gtest/gtest.h>
#include <sys/socket.h>

#include <filesystem>
#include <fstream>

#include "daemon/config/config.h"
#include "daemon/process/child.h"
#include "daemon/process/memory_guard.h"

namespace mog {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kMb = 1 << 20;

class Container : public testing::Test {
 protected:
  void SetUp() override {
    root_ = testing::TempDir() + "mogd-XXXXXX";
    ASSERT_NE(mkdtemp(root_.data()), nullptr);
  }

  void TearDown() override { fs::remove_all(root_); }

  void Write(const std::string& path, const auto& content) {
    fs::create_directories(fs::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << content << "\n";
  }

  std::string root_;
};

TEST_F(Container, TakesTheLeastOfAGroupAndItsAncestors) {
  Write("/proc/self/cgroup", "0::/pod/app");
  Write("/sys/fs/cgroup/pod/memory.max", 256 * kMb);
  Write("/sys/fs/cgroup/pod/cpu.max", "max 100000");
  Write("/sys/fs/cgroup/pod/app/memory.max", "max");
  Write("/sys/fs/cgroup/pod/app/cpu.max", "50000 100000");
  Write("/sys/fs/cgroup/pod/app/pids.max", 100);
  const config::Resources found = config::FindResources(root_);
  EXPECT_EQ(found.cpus, 1);
  EXPECT_EQ(found.memory_bytes, 256 * kMb);
  EXPECT_EQ(found.memory_group, root_ + "/sys/fs/cgroup/pod");
  EXPECT_TRUE(found.unified);
  EXPECT_EQ(found.processes, 100);
}

TEST_F(Container, FindsAVersion1GroupAtTheRootOfItsMount) {
  Write("/proc/self/cgroup", "5:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n0::/");
  Write("/sys/fs/cgroup/memory/memory.limit_in_bytes", 512 * kMb);
  Write("/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", 100'000);
  Write("/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", 100'000);
  const config::Resources found = config::FindResources(root_);
  EXPECT_EQ(found.cpus, 1);
  EXPECT_EQ(found.memory_bytes, 512 * kMb);
  EXPECT_FALSE(found.unified);
}

TEST_F(Container, SeesNoLimitWhereThereIsNone) {
  EXPECT_EQ(config::FindResources(root_).memory_bytes, 0);
  Write("/proc/self/cgroup", "5:memory:/\n3:cpu:/\nnonsense");
  Write("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  Write("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", -1);
  Write("/sys/fs/cgroup/cpu/cpu.cfs_period_us", 100'000);
  const config::Resources found = config::FindResources(root_);
  EXPECT_EQ(found.memory_bytes, 0);
  EXPECT_EQ(found.cpus, config::FindResources(root_ + "/absent").cpus);
}

TEST(Sizing, FollowsCpusAndMemory) {
  config::Config small;
  config::FitDefaults({.cpus = 1, .memory_bytes = 512 * kMb}, small);
  EXPECT_EQ(small.service.runs.max_running, 128);
  EXPECT_EQ(small.service.spare_workers, 4);
  EXPECT_EQ(small.service.compilers.max_processes, 2);
  EXPECT_EQ(small.service.cache.memory_bytes, 32 * kMb);
  EXPECT_EQ(small.limits.memory_bytes(), 256 * kMb);
  EXPECT_EQ(small.ceilings.memory_bytes(), 256 * kMb);
  EXPECT_EQ(small.ceilings.call_bytes(), 16 * kMb);

  config::Config large;
  config::FitDefaults({.cpus = 16, .processes = 4096}, large);
  EXPECT_EQ(large.service.runs.max_running, 2048);
  EXPECT_EQ(large.service.spare_workers, 64);
  EXPECT_EQ(large.limits.memory_bytes(), 512 * kMb);
}

// A real process that holds memory until it is killed.
struct Hoarder {
  Hoarder(int megabytes, process::Child::OnExit on_exit) {
    int ends[2];
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends);
    socket = Fd(ends[0]);
    const Fd theirs(ends[1]);
    // It has filled its one block by the time that it writes any of it.
    const process::Command command{
        .arguments = {"dd", "if=/dev/zero", fmt::format("bs={}M", megabytes)},
        .descriptors = {-1, theirs.get(), -1}};
    child = *process::Child::Spawn(command, std::move(on_exit));
    char first = 0;
    EXPECT_EQ(read(socket.get(), &first, 1), 1);
  }

  Fd socket;
  std::unique_ptr<process::Child> child;
};

class Guard : public Container {
 protected:
  // Of a limit of 1000 MB.
  void Use(uint64_t anonymous_mb) {
    Write("/memory.current", (anonymous_mb + 100) * kMb);
    Write("/memory.stat", fmt::format("inactive_file {}\nactive_file {}", 70 * kMb, 30 * kMb));
  }

  process::MemoryGuard::Options Options(std::function<void()> on_pressure) {
    return {root_, true, 1000 * kMb, 1, std::move(on_pressure), [] { return false; }};
  }

  Loop loop_;
  process::Reaper reaper_{loop_.get()};
};

TEST_F(Guard, PausesAdmissionWhileMemoryIsTight) {
  Use(750);
  const Hoarder spared(8, nullptr);
  std::vector<bool> changes;
  process::MemoryGuard guard(loop_.get(), Options([&] {
                               changes.push_back(guard.tight());
                               guard.tight() ? Use(640) : loop_.Stop();
                             }));
  loop_.Run();
  EXPECT_EQ(changes, (std::vector{true, false}));
  EXPECT_EQ(guard.UsedBytes(), 640 * kMb);
  EXPECT_EQ(guard.evictions(), 0);
}

TEST_F(Guard, EndsOnlyTheLargestProcess) {
  Use(810);
  const Hoarder small(8, nullptr);
  const Hoarder large(32, [&](const process::Exit&) { Use(100); });
  process::MemoryGuard guard(loop_.get(), Options([&] {
                               if (!guard.tight()) loop_.Stop();
                             }));
  loop_.Run();
  EXPECT_TRUE(large.child->exit()->evicted);
  EXPECT_EQ(small.child->evicted_bytes(), 0);
  EXPECT_EQ(guard.evictions(), 1);
}

}  // namespace
}  // namespace mog
