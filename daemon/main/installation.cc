#include "daemon/main/installation.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cstring>
#include <filesystem>

#include "daemon/crypto/crypto.h"

namespace mog {
namespace {

namespace fs = std::filesystem;

// The linker puts the build id, a hash of the whole program, straight after the ELF headers.
absl::StatusOr<std::string> Fingerprint(const fs::path& program) {
  char start[4096];
  struct stat status{};
  const Fd file(open(program.c_str(), O_RDONLY | O_CLOEXEC));
  const ssize_t size = file ? read(file.get(), start, sizeof start) : -1;
  if (size < 0 || fstat(file.get(), &status) != 0) {
    return Failed("cannot read {}: {}; mog-compiler and mog-worker must be installed beside mogd",
                  program.native(), strerror(errno));
  }
  return crypto::HashParts({{start, static_cast<size_t>(size)}, std::to_string(status.st_size)});
}

}  // namespace

absl::StatusOr<Siblings> FindSiblings() {
  std::error_code error;
  const fs::path self = fs::read_symlink("/proc/self/exe", error);
  if (error) return Failed("cannot read /proc/self/exe: {}", error.message());
  Siblings siblings{self.parent_path() / "mog-compiler", self.parent_path() / "mog-worker"};
  for (const std::string& program : {self.native(), siblings.compiler, siblings.worker}) {
    MOG_ASSIGN_OR_RETURN(const std::string fingerprint, Fingerprint(program));
    siblings.build += fingerprint;
  }
  return siblings;
}

absl::StatusOr<Fd> LockStateDir(const std::string& path) {
  std::error_code error;
  if (fs::create_directories(path, error)) fs::permissions(path, fs::perms::owner_all, error);
  Fd folder(error ? -1 : open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder || access(path.c_str(), W_OK) != 0) {
    return Failed("cannot use {} as the state directory: {}; choose another with --state-dir", path,
                  error ? error.message() : strerror(errno));
  }
  if (flock(folder.get(), LOCK_EX | LOCK_NB) == 0) return folder;
  if (errno == EWOULDBLOCK) return Failed("another mogd is using the state directory {}", path);
  return Failed("cannot lock {}: {}", path, strerror(errno));
}

}  // namespace mog
