#include "clients/mog/save.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

namespace mog::cli {
namespace {

absl::Status CannotWrite(const std::string& path) {
  return absl::DataLossError(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
}

std::filesystem::path RealPath(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
}

// The new file takes the owner and the mode of `old`, if that is given.
absl::Status Save(const std::string& path, std::string_view bytes, const struct stat* old) {
  const std::string real = RealPath(path);
  std::string temporary = real + ".XXXXXX";
  const int fd = mkstemp(temporary.data());
  if (fd < 0) {
    return CannotWrite(path);
  }
  if (old != nullptr) {
    // Only root may give a file away, and nobody else needs to.
    std::ignore = fchown(fd, old->st_uid, old->st_gid);
  }
  // A regular file takes less than all only when the disk is full.
  errno = ENOSPC;
  const bool saved = write(fd, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size()) &&
                     (old == nullptr || fchmod(fd, old->st_mode & ALLPERMS) == 0) &&
                     fsync(fd) == 0 && rename(temporary.c_str(), real.c_str()) == 0;
  const absl::Status status = saved ? absl::OkStatus() : CannotWrite(path);
  close(fd);
  if (!saved) {
    unlink(temporary.c_str());
  }
  return status;
}

}  // namespace

absl::Status ReplaceFile(const std::string& path, std::string_view bytes) {
  struct stat old = {};
  if (stat(path.c_str(), &old) != 0 || access(path.c_str(), W_OK) != 0) {
    return CannotWrite(path);
  }
  return Save(path, bytes, &old);
}

absl::Status SavePrivateFile(const std::string& path, std::string_view bytes) {
  MOG_RETURN_IF_ERROR(CheckSavable(path));
  return Save(path, bytes, nullptr);
}

absl::Status CheckSavable(const std::string& path) {
  if (struct stat old = {}; stat(path.c_str(), &old) == 0 && !S_ISREG(old.st_mode)) {
    return absl::DataLossError(fmt::format("cannot write {}: it is not a regular file", path));
  }
  const bool is_open = access(RealPath(path).parent_path().c_str(), W_OK | X_OK) == 0;
  return is_open ? absl::OkStatus() : CannotWrite(path);
}

}  // namespace mog::cli
