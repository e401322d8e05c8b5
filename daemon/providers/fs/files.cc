#include "daemon/providers/fs/files.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <system_error>

#include "daemon/loop/fd.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::files {
namespace {

absl::Status SystemError(int error = errno) {
  const std::string text = policy::Lower(std::generic_category().message(error));
  switch (error) {
    case ELOOP:
      return absl::AbortedError("it is a symbolic link that leads nowhere");
    case ENOENT:
    case ENOTDIR:
      return absl::NotFoundError(text);
    case ENOSYS:
      return Failed("fs needs the system call openat2, from Linux 5.6");
    default:
      return absl::UnavailableError(text);
  }
}

absl::StatusOr<Fd> OpenBeneath(const Fd& folder, const std::string& path, uint64_t flags) {
  open_how how{.flags = flags | O_CLOEXEC,
               .mode = (flags & O_CREAT) != 0 ? 0666U : 0U,
               .resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS};
  const long fd = syscall(SYS_openat2, folder.get(), path.c_str(), &how, sizeof how);
  if (fd < 0) {
    return SystemError();
  }
  return Fd(static_cast<int>(fd));
}

absl::StatusOr<struct stat> StatusOf(const absl::StatusOr<Fd>& file) {
  MOG_RETURN_IF_ERROR(file.status());
  struct stat status = {};
  if (fstat(file->get(), &status) != 0) {
    return SystemError();
  }
  return status;
}

absl::StatusOr<struct stat> RegularStatusOf(const absl::StatusOr<Fd>& file) {
  MOG_ASSIGN_OR_RETURN(const struct stat status, StatusOf(file));
  if (!S_ISREG(status.st_mode)) {
    return Failed("it is {}", S_ISDIR(status.st_mode) ? "a folder" : "not a regular file");
  }
  return status;
}

// It looks before it opens, since merely opening a device or a FIFO can have an effect, and again
// afterwards, in case the name was swapped.
absl::StatusOr<Fd> OpenRegular(const Fd& root, const std::string& path, uint64_t flags) {
  const absl::Status before = RegularStatusOf(OpenBeneath(root, path, O_PATH)).status();
  if (!before.ok() && !absl::IsNotFound(before)) {
    return before;
  }
  absl::StatusOr<Fd> file = OpenBeneath(root, path, flags | O_NONBLOCK | O_NOCTTY);
  MOG_RETURN_IF_ERROR(RegularStatusOf(file).status());
  return file;
}

absl::Status WriteAll(const Fd& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      return SystemError();
    }
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return absl::OkStatus();
}

struct Place {
  Fd folder;
  std::string name;
};

absl::StatusOr<Place> PlaceOf(const Fd& root, const std::string& path) {
  if (path == ".") {
    return Failed("it is the root folder");
  }
  const size_t start = path.rfind('/') + 1;
  MOG_ASSIGN_OR_RETURN(Fd folder,
                       OpenBeneath(root, path.substr(0, start) + ".", O_PATH | O_DIRECTORY));
  return Place{std::move(folder), path.substr(start)};
}

Reply Read(const Fd& root, const Request& request) {
  const absl::StatusOr<Fd> file = OpenRegular(root, request.path, O_RDONLY);
  MOG_ASSIGN_OR_RETURN(const struct stat status, StatusOf(file));
  if (static_cast<uint64_t>(status.st_size) > request.max_bytes) {
    return absl::OutOfRangeError("");
  }
  MOG_ASSIGN_OR_RETURN(std::string bytes, policy::ReadAll(file->get(), "it", request.max_bytes));
  if (request.action == Action::kReadBytes) {
    return policy::BytesValue(std::move(bytes));
  }
  absl::StatusOr<std::string> text = policy::DecodeText(std::move(bytes));
  if (!text.ok()) {
    return Failed("{}; use fs.read_bytes", MessageOf(text.status()));
  }
  return policy::StringValue(*std::move(text));
}

Reply List(const Fd& root, const Request& request) {
  MOG_ASSIGN_OR_RETURN(const Fd folder, OpenBeneath(root, request.path, O_RDONLY | O_DIRECTORY));
  const std::unique_ptr<DIR, int (*)(DIR*)> stream(
      fdopendir(fcntl(folder.get(), F_DUPFD_CLOEXEC, 0)), closedir);
  if (!stream) {
    return SystemError();
  }
  std::vector<std::string> names;
  uint64_t bytes = 0;
  while (const dirent* entry = readdir(stream.get())) {
    if (const std::string name = entry->d_name; name != "." && name != "..") {
      names.push_back(policy::ToValidUtf8(name));
      bytes += name.size();
    }
    if (bytes > request.max_bytes) {
      return absl::OutOfRangeError("");
    }
  }
  std::ranges::sort(names);
  v1::Value list = policy::ListValue();
  for (std::string& name : names) {
    policy::Append(list, policy::StringValue(std::move(name)));
  }
  return list;
}

Reply Exists(const Fd& root, const Request& request) {
  const absl::StatusOr<struct stat> status = StatusOf(OpenBeneath(root, request.path, O_PATH));
  if (!status.ok() && !absl::IsNotFound(status.status())) {
    return status.status();
  }
  return policy::BoolValue(status.ok() &&
                           (request.action == Action::kExists || S_ISREG(status->st_mode)));
}

Reply Size(const Fd& root, const Request& request) {
  MOG_ASSIGN_OR_RETURN(const struct stat status,
                       RegularStatusOf(OpenBeneath(root, request.path, O_PATH)));
  return policy::IntValue(status.st_size);
}

absl::Status Write(const Fd& root, const Request& request) {
  MOG_ASSIGN_OR_RETURN(const Place place, PlaceOf(root, request.path));
  const absl::StatusOr<struct stat> old = StatusOf(OpenRegular(place.folder, place.name, O_WRONLY));
  if (!old.ok() && !absl::IsNotFound(old.status())) {
    return old.status();
  }
  std::random_device random;
  const std::string draft = fmt::format(".mog-{:08x}{:08x}", random(), random());
  MOG_ASSIGN_OR_RETURN(const Fd file,
                       OpenBeneath(place.folder, draft, O_WRONLY | O_CREAT | O_EXCL));
  if (old.ok()) {
    std::ignore = fchown(file.get(), old->st_uid, old->st_gid);
    fchmod(file.get(), old->st_mode & ACCESSPERMS);
  }
  absl::Status status = WriteAll(file, request.content);
  const int folder = place.folder.get();
  // Without the sync, a power cut could leave neither the old content nor the new.
  if (status.ok() && ((old.ok() && fdatasync(file.get()) != 0) ||
                      renameat(folder, draft.c_str(), folder, place.name.c_str()) != 0)) {
    status = SystemError();
  }
  if (!status.ok()) {
    unlinkat(folder, draft.c_str(), 0);
  }
  return status;
}

absl::Status Append(const Fd& root, const Request& request) {
  MOG_ASSIGN_OR_RETURN(const Fd file,
                       OpenRegular(root, request.path, O_WRONLY | O_CREAT | O_APPEND));
  return WriteAll(file, request.content);
}

absl::Status MakeFolder(Fd folder, const Request& request) {
  for (const std::string_view part : policy::Split(request.path, '/')) {
    const std::string name(part);
    if (mkdirat(folder.get(), name.c_str(), 0777) != 0 && errno != EEXIST) {
      return SystemError();
    }
    MOG_ASSIGN_OR_RETURN(folder, OpenBeneath(folder, name, O_PATH | O_DIRECTORY));
  }
  return absl::OkStatus();
}

absl::Status Remove(const Fd& root, const Request& request) {
  MOG_ASSIGN_OR_RETURN(const Place place, PlaceOf(root, request.path));
  const auto remove = [&](int flags) {
    return unlinkat(place.folder.get(), place.name.c_str(), flags);
  };
  return remove(0) == 0 || (errno == EISDIR && remove(AT_REMOVEDIR) == 0) ? absl::OkStatus()
                                                                          : SystemError();
}

Reply Nothing(const absl::Status& status) {
  MOG_RETURN_IF_ERROR(status);
  return policy::NullValue();
}

}  // namespace

Reply Perform(const Request& request) {
  Fd root(open(request.root.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
  if (!root) {
    return Within("its root is not a folder", SystemError());
  }
  switch (request.action) {
    case Action::kReadText:
    case Action::kReadBytes:
      return Read(root, request);
    case Action::kList:
      return List(root, request);
    case Action::kExists:
    case Action::kIsFile:
      return Exists(root, request);
    case Action::kSize:
      return Size(root, request);
    case Action::kWrite:
      return Nothing(Write(root, request));
    case Action::kAppend:
      return Nothing(Append(root, request));
    case Action::kMakeFolder:
      return Nothing(MakeFolder(std::move(root), request));
    case Action::kRemove:
      return Nothing(Remove(root, request));
  }
  std::abort();
}

Reply FollowLinks(const Request& request) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::path root = fs::canonical(request.root, error);
  const fs::path path = root / request.path;
  // What is removed is the link itself.
  const std::string real = request.action == Action::kRemove
                               ? fs::weakly_canonical(path.parent_path(), error) / path.filename()
                               : fs::weakly_canonical(path, error);
  if (error || !policy::IsWithin(real, root.string()) || !policy::IsUtf8(real)) {
    return Failed("it has a symbolic link that does not stay within the root");
  }
  return policy::StringValue(policy::NormalizePath("./" + real.substr(root.string().size())));
}

}  // namespace mog::providers::files
