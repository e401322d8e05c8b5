#include "daemon/config/resources.h"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <thread>

#include "daemon/config/config.h"
#include "policy/text.h"

namespace mog::config {
namespace {

constexpr uint64_t kMb = 1 << 20;
constexpr size_t kMaxFileBytes = 64 << 10;
// What a run that has done little takes, in its worker and in the daemon; and a compiler at work.
constexpr uint64_t kRunBytes = 2 * kMb;
constexpr uint64_t kCompilerBytes = 128 * kMb;

std::string Read(const std::string& path) {
  return policy::ReadFile(path, kMaxFileBytes).value_or("");
}

// 0 for "max", "-1" or nothing.
uint64_t ToLimit(std::string_view text) {
  uint64_t number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

bool Lower(uint64_t& limit, uint64_t other) {
  const bool lower = other != 0 && (limit == 0 || other < limit);
  if (lower) limit = other;
  return lower;
}

void LowerCpus(std::string_view quota, std::string_view period, Resources& resources) {
  if (const uint64_t length = ToLimit(period); length != 0) {
    Lower(resources.cpus, (ToLimit(quota) + length - 1) / length);
  }
}

// A file that belongs to another controller, or to the other version, is simply not there.
void ReadGroup(const std::string& folder, bool unified, Resources& resources) {
  const uint64_t memory =
      ToLimit(Read(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes")));
  // Version 1 writes no limit as a huge one.
  const uint64_t installed = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * getpagesize();
  if (memory < installed && Lower(resources.memory_bytes, memory)) {
    resources.memory_group = folder;
    resources.unified = unified;
  }
  Lower(resources.processes, ToLimit(Read(folder + "/pids.max")));
  if (!unified) {
    return LowerCpus(Read(folder + "/cpu.cfs_quota_us"), Read(folder + "/cpu.cfs_period_us"),
                     resources);
  }
  const std::string cpu = Read(folder + "/cpu.max");
  LowerCpus(cpu, std::string_view(cpu).substr(cpu.find(' ') + 1), resources);
}

uint64_t HardLimit(__rlimit_resource resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 && limit.rlim_max != RLIM_INFINITY ? limit.rlim_max : 0;
}

// Lowers `setting` to one `part` of `whole`, but not below `least`.
void Fit(uint64_t& setting, uint64_t whole, uint64_t part, uint64_t least = 1) {
  if (whole != 0) setting = std::min(setting, std::max(whole / part, least));
}

}  // namespace

Resources FindResources(const std::string& root) {
  Resources resources{.processes = HardLimit(RLIMIT_NPROC),
                      .descriptors = HardLimit(RLIMIT_NOFILE)};
  cpu_set_t cpus;
  resources.cpus = sched_getaffinity(0, sizeof cpus, &cpus) == 0
                       ? CPU_COUNT(&cpus)
                       : std::max(1U, std::thread::hardware_concurrency());

  // Each line is "ID:CONTROLLERS:PATH", with no controllers for version 2.
  const std::string memberships = Read(root + "/proc/self/cgroup");
  for (const std::string_view line : policy::Split(memberships, '\n')) {
    const size_t first = line.find(':');
    const size_t second = line.find(':', first + 1);
    if (second == line.npos) continue;
    const std::string_view controllers = line.substr(first + 1, second - first - 1);
    const std::string mount =
        fmt::format("{}/sys/fs/cgroup{}{}", root, controllers.empty() ? "" : "/", controllers);
    // Inside a container only the last of these may exist, and is then the container's own.
    std::string_view path = line.substr(second + 1);
    for (; path.size() > 1 && path[0] == '/'; path = path.substr(0, path.rfind('/'))) {
      ReadGroup(mount + std::string(path), controllers.empty(), resources);
    }
    ReadGroup(mount, controllers.empty(), resources);
  }
  return resources;
}

void FitDefaults(const Resources& resources, Config& config) {
  const uint64_t memory = resources.memory_bytes / kMb * kMb;
  Service& service = config.service;
  service.runs.max_running = std::min<uint64_t>(512 * resources.cpus, 16'384);
  Fit(service.runs.max_running, memory, 2 * kRunBytes);
  Fit(service.runs.max_running, resources.processes, 2);
  // A worker's channel, the client's connection, and one for a provider.
  Fit(service.runs.max_running, resources.descriptors, 4);
  service.runs.max_queued = service.runs.max_running;
  service.spare_workers = std::min<uint64_t>(4 * resources.cpus, 256);
  Fit(service.spare_workers, service.runs.max_running, 4);
  service.compilers.max_processes = std::min<uint64_t>(4 * resources.cpus, 64);
  Fit(service.compilers.max_processes, memory, 2 * kCompilerBytes, 2);
  Fit(service.cache.memory_bytes, memory, 16);

  if (memory == 0) return;
  for (v1::Limits* limits : {&config.limits, &config.ceilings}) {
    limits->set_memory_bytes(std::min(limits->memory_bytes(), memory / 2));
    // The daemon holds several copies of a message as it passes through.
    limits->set_call_bytes(std::min(limits->call_bytes(), memory / 32));
    limits->set_source_bytes(std::min(limits->source_bytes(), memory / 128));
    limits->set_output_bytes(std::min(limits->output_bytes(), memory / 32));
  }
}

}  // namespace mog::config
