#include "daemon/cache/disk.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "daemon/crypto/crypto.h"
#include "daemon/log/log.h"
#include "daemon/loop/fd.h"
#include "policy/text.h"

namespace mog::cache {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kVersionLine = "mog-module 1\n";
constexpr std::string_view kUnfinished = ".tmp";
constexpr size_t kMaxFileBytes = size_t{256} << 20;
constexpr size_t kMaxWrites = 64;

// Counting whole blocks, and many for a small file, also bounds the number of files to scan.
uint64_t Footprint(uint64_t size) { return std::max<uint64_t>((size + 4095) & ~4095ULL, 64 << 10); }

std::shared_ptr<const Module> ReadModule(const fs::path& path, v1::Tier tier) {
  const absl::StatusOr<std::string> file = policy::ReadFile(path, kMaxFileBytes);
  if (!file.ok() || file->size() < kVersionLine.size() + crypto::kHashDigits ||
      !file->starts_with(kVersionLine)) {
    return nullptr;
  }
  const std::string_view rest = std::string_view(*file).substr(kVersionLine.size());
  const std::string_view content = rest.substr(crypto::kHashDigits);
  auto module = std::make_shared<Module>(Module{.tier = tier});
  if (!rest.starts_with(crypto::HashParts({path.filename().native(), content})) ||
      !module->compiled.ParseFromArray(content.data(), static_cast<int>(content.size()))) {
    return nullptr;
  }
  // The next start orders entries by this time.
  utimensat(AT_FDCWD, path.c_str(), nullptr, 0);
  return module;
}

// No fsync: a file that a crash leaves incomplete fails its hash.
absl::StatusOr<uint64_t> WriteModule(const fs::path& path, const Module& module) {
  const std::string content = module.compiled.SerializeAsString();
  const std::string bytes =
      std::string(kVersionLine) + crypto::HashParts({path.filename().native(), content}) + content;
  const std::string unfinished = path.native() + std::string(kUnfinished);
  // Someone may have deleted the folder to free space.
  mkdir(path.parent_path().c_str(), 0700);
  const Fd file(open(unfinished.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  // A short write sets no errno.
  if (file) errno = ENOSPC;
  if (file && write(file.get(), bytes.data(), bytes.size()) == std::ssize(bytes) &&
      rename(unfinished.c_str(), path.c_str()) == 0) {
    return bytes.size();
  }
  absl::Status failure = Failed("{}: {}", unfinished, strerror(errno));
  unlink(unfinished.c_str());
  return failure;
}

}  // namespace

Disk::Disk(uv_loop_t* loop, fs::path folder, uint64_t capacity)
    : loop_(loop),
      folder_(std::move(folder)),
      index_(capacity, [this](const std::string& key) { unlink((folder_ / key).c_str()); }) {
  if (!folder_.empty()) Scan();
}

void Disk::Scan() {
  mkdir(folder_.c_str(), 0700);
  std::vector<std::tuple<time_t, long, std::string, uint64_t>> files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_, error)) {
    struct stat status{};
    if (entry.path().extension() == kUnfinished) {
      unlink(entry.path().c_str());
    } else if (lstat(entry.path().c_str(), &status) == 0 && S_ISREG(status.st_mode)) {
      files.emplace_back(status.st_mtim.tv_sec, status.st_mtim.tv_nsec, entry.path().filename(),
                         status.st_size);
    }
  }
  std::ranges::sort(files);
  for (auto& [seconds, nanoseconds, key, size] : files) {
    index_.Put(std::move(key), {}, Footprint(size));
  }
}

void Disk::Load(const std::string& key, v1::Tier tier,
                std::function<void(std::shared_ptr<const Module>)> done) {
  const auto module = std::make_shared<std::shared_ptr<const Module>>();
  Offload(
      loop_, [module, path = folder_ / key, tier] { *module = ReadModule(path, tier); },
      [this, alive = lifetime_.Observe(), module, key, done = std::move(done)] {
        if (alive.expired()) return;
        if (!*module) index_.Erase(key);
        done(*module);
      });
}

void Disk::Store(const std::string& key, std::shared_ptr<const Module> module) {
  if (folder_.empty() || index_.capacity() == 0 || writing_.size() >= kMaxWrites ||
      !writing_.emplace(key, true).second) {
    return;
  }
  const auto size = std::make_shared<absl::StatusOr<uint64_t>>();
  Offload(
      loop_, [size, path = folder_ / key, module] { *size = WriteModule(path, *module); },
      [this, alive = lifetime_.Observe(), size, key] {
        if (alive.expired()) return;
        const bool wanted = writing_.extract(key).mapped();
        if (size->ok()) index_.Put(key, {}, Footprint(**size));
        if (!wanted) index_.Erase(key);
        if (!size->ok() && !failing_) {
          log::Warn("cannot write to the module cache: {}", MessageOf(size->status()));
        }
        failing_ = !size->ok();
      });
}

void Disk::EraseWithPrefix(std::string_view prefix) {
  index_.EraseWithPrefix(prefix);
  for (auto& [key, wanted] : writing_) wanted &= !key.starts_with(prefix);
}

}  // namespace mog::cache
