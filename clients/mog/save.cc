#include "clients/mog/save.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

namespace mog::cli {

absl::Status ReplaceFile(const std::string& path, std::string_view bytes) {
  const auto failure = [&] {
    return absl::DataLossError(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  };
  std::error_code ignored;
  const std::string real = std::filesystem::weakly_canonical(path, ignored);
  struct stat old = {};
  if (stat(real.c_str(), &old) != 0 || access(real.c_str(), W_OK) != 0) {
    return failure();
  }
  std::string temporary = real + ".XXXXXX";
  const int fd = mkstemp(temporary.data());
  if (fd < 0) {
    return failure();
  }
  // Only root may give a file away, and nobody else needs to.
  std::ignore = fchown(fd, old.st_uid, old.st_gid);
  // A regular file takes less than all only when the disk is full.
  errno = ENOSPC;
  const bool saved = write(fd, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size()) &&
                     fchmod(fd, old.st_mode & ALLPERMS) == 0 && fsync(fd) == 0 &&
                     rename(temporary.c_str(), real.c_str()) == 0;
  const absl::Status status = saved ? absl::OkStatus() : failure();
  close(fd);
  if (!saved) {
    unlink(temporary.c_str());
  }
  return status;
}

}  // namespace mog::cli
