// What pip installs as `mog`, `mogd` and `mogctl`. It becomes the program of the same name in the
// Python package. A launcher in Python would take as long to start as a whole `mog run` does.

#include <glob.h>
#include <sys/stat.h>
#include <sysexits.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>
#include <utility>

namespace {

// From the folder of scripts: an environment, a user's or a system's folders, and `pip --target`.
constexpr const char* kPackages[] = {"../lib*/python3*/*-packages", ".."};

auto InstalledAt(const char* path) {
  struct stat status{};
  stat(path, &status);
  return std::pair(status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
}

// Puts a backslash before each character, so that glob takes it as it is.
void Escape(const char* text, char* out) {
  for (; *text != '\0'; ++text) {
    if (*text != '/') *out++ = '\\';
    *out++ = *text;
  }
  *out = '\0';
}

}  // namespace

int main(int, char** argv) {
  char folder[PATH_MAX] = {};
  char* name =
      readlink("/proc/self/exe", folder, sizeof folder - 1) > 0 ? strrchr(folder, '/') : nullptr;
  if (name == nullptr) {
    fprintf(stderr, "%s: cannot read /proc/self/exe: %s\n", argv[0], strerror(errno));
    return EX_UNAVAILABLE;
  }
  *name++ = '\0';
  char escaped[2 * PATH_MAX];
  Escape(folder, escaped);
  for (const char* packages : kPackages) {
    char pattern[3 * PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/%s/mogd/_native/bin/%s", escaped, packages, name);
    glob_t found{};
    if (glob(pattern, GLOB_NOSORT, nullptr, &found) != 0) continue;
    // Several Pythons may share the folder of scripts, and the last to install wrote this one.
    const char* program = found.gl_pathv[0];
    for (size_t i = 1; i < found.gl_pathc; ++i) {
      if (InstalledAt(found.gl_pathv[i]) > InstalledAt(program)) program = found.gl_pathv[i];
    }
    execv(program, argv);
    fprintf(stderr, "%s: cannot start %s: %s\n", name, program, strerror(errno));
    return EX_UNAVAILABLE;
  }
  fprintf(stderr, "%s: the Python package mogd is not installed beside %s; install it again\n",
          name, folder);
  return EX_UNAVAILABLE;
}
