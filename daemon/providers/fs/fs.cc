#include "daemon/providers/fs/fs.h"

#include <algorithm>
#include <climits>
#include <filesystem>

#include "daemon/providers/compute.h"
#include "daemon/providers/fs/files.h"
#include "daemon/providers/place.h"
#include "policy/text.h"

namespace mog::providers {
namespace {

using files::Action;
using policy::IsWithin;
using policy::NormalizePath;

constexpr uint64_t kDefaultQuota = 1 << 30;

Action ActionOf(std::string_view function) {
  constexpr std::pair<std::string_view, Action> kActions[] = {
      {"read", Action::kReadText},        {"read_file", Action::kReadText},
      {"read_bytes", Action::kReadBytes}, {"list", Action::kList},
      {"list_dir", Action::kList},        {"exists", Action::kExists},
      {"is_file", Action::kIsFile},       {"file_size", Action::kSize},
      {"write", Action::kWrite},          {"write_file", Action::kWrite},
      {"write_bytes", Action::kWrite},    {"append", Action::kAppend},
      {"append_file", Action::kAppend},   {"mkdir", Action::kMakeFolder},
      {"remove", Action::kRemove},
  };
  return std::ranges::find(kActions, function, [](const auto& row) { return row.first; })->second;
}

struct Host {
  Loop& loop;
  const config::Config& config;
};

// What one run may reach. Paths here are in the notation of scopes: absolute for a private
// daemon's own, and otherwise starting with a configured name.
class FsSession final : public Session {
 public:
  FsSession(Host& host, Run& run)
      : host(host), run(run), quota(run.Budget("fs").value_or(kDefaultQuota)) {
    std::vector<std::string> names = run.requested().AllowedNames("fs");
    std::ranges::sort(names);
    for (const std::string& name : names) {
      if (RootOf(name) == nullptr) {
        roots_.push_back(name);
      }
    }
  }

  Prepared Prepare(Call& call) override;
  uint64_t Bequest() const override { return written; }

  const std::string* RootOf(const std::string& path) const {
    const auto root =
        std::ranges::find_if(roots_, [&](const std::string& each) { return IsWithin(path, each); });
    return root == roots_.end() ? nullptr : &*root;
  }

  Host& host;
  Run& run;
  const uint64_t quota;
  uint64_t written = std::min(run.Inherited("fs"), quota);

 private:
  absl::StatusOr<std::string> Locate(const std::string& written_path) const {
    if (written_path.starts_with('/')) {
      return NormalizePath(written_path);
    }
    if (roots_.size() == 1) {
      return NormalizePath(roots_[0] + "/" + written_path);
    }
    const std::string path = NormalizePath(written_path);
    if (RootOf(path) != nullptr || host.config.mode != config::Mode::kPrivate) {
      return path;
    }
    std::error_code ignored;
    const std::string from_here = NormalizePath(std::filesystem::absolute(path, ignored).string());
    if (RootOf(from_here) != nullptr) {
      return from_here;
    }
    const std::vector<std::string> named = EndingIn(roots_, path.substr(0, path.find('/')));
    if (named.size() != 1) {
      return Invalid("several roots are allowed, so \"{}\" must start with the name of one",
                     policy::Excerpt(path));
    }
    return named[0].substr(0, named[0].rfind('/') + 1) + path;
  }

  // None lies within another.
  std::vector<std::string> roots_;
};

class FileOperation final : public Operation {
 public:
  FileOperation(FsSession& session, Call& call, Action action, std::string path)
      : Operation({.capability = "fs", .name = std::move(path), .write = action >= Action::kWrite}),
        session_(session),
        call_(call),
        request_(std::make_shared<files::Request>(
            files::Request{.action = action, .max_bytes = session.run.limits().call_bytes()})) {}

  void Start() override {
    if (const absl::Status status = Fill(); !status.ok()) {
      Finish(status);
      return;
    }
    Perform();
  }

 private:
  absl::Status Fill() {
    const std::string& path = target().name;
    const std::string* allowed = session_.RootOf(path);
    root_ = path.starts_with('/') && allowed != nullptr ? *allowed : path.substr(0, path.find('/'));
    const config::Config& config = session_.host.config;
    MOG_ASSIGN_OR_RETURN(const config::FsRoot root,
                         FindPlace(config, config.providers.fs, root_, target(),
                                   config::FsRoot{.path = root_, .writable = true}));
    request_->root = root.path;
    request_->path = NormalizePath("./" + path.substr(root_.size()));
    if (call_.arguments.size() > 1) {
      v1::Value& content = call_.arguments[1];
      request_->content = std::move(content.has_bytes_value() ? *content.mutable_bytes_value()
                                                              : *content.mutable_string_value());
    }
    if (request_->content.size() > session_.quota - session_.written) {
      return Failed("the run would write more than its fs budget of {}",
                    policy::FormatAmount(session_.quota, policy::Unit::kBytes));
    }
    session_.written += request_->content.size();
    return absl::OkStatus();
  }

  void Perform() {
    step_ = InBackground(
        session_.host.loop, [request = request_] { return files::Perform(*request); },
        [this](Reply reply) {
          if (absl::IsAborted(reply.status()) && !std::exchange(followed_, true)) {
            FollowLinks();
          } else {
            Finish(std::move(reply));
          }
        });
  }

  // Where a link leads is a new target: a link must not carry a write into a read-only folder.
  void FollowLinks() {
    step_ = InBackground(
        session_.host.loop, [request = request_] { return files::FollowLinks(*request); },
        [this](Reply real) {
          if (!real.ok()) {
            Finish(real.status());
            return;
          }
          request_->path = real->string_value();
          policy::Target next = target();
          next.name = NormalizePath(root_ + "/" + request_->path);
          call_.Authorize(next, [this] { Perform(); });
        });
  }

  void Finish(Reply reply) {
    if (absl::IsOutOfRange(reply.status())) {
      reply = TooLarge(session_.run, "it");
    }
    if (!reply.ok()) {
      reply = Within(policy::Excerpt(call_.Argument("path").string_value()), reply.status());
    }
    call_.Finish(std::move(reply));
  }

  FsSession& session_;
  Call& call_;
  std::string root_;
  std::shared_ptr<files::Request> request_;
  bool followed_ = false;
  std::unique_ptr<Pending> step_;
};

Prepared FsSession::Prepare(Call& call) {
  const std::string& written_path = call.Argument("path").string_value();
  if (written_path.size() >= PATH_MAX || written_path.find('\0') != std::string::npos) {
    return Invalid("a path has fewer than {} bytes, and no NUL", PATH_MAX);
  }
  MOG_ASSIGN_OR_RETURN(std::string path, Locate(written_path));
  return std::make_unique<FileOperation>(*this, call, ActionOf(call.function->name()),
                                         std::move(path));
}

}  // namespace

std::shared_ptr<Provider> MakeFs(Loop& loop, const config::Config& config) {
  return std::make_shared<ProviderOf<Host, FsSession>>(Host{loop, config});
}

}  // namespace mog::providers
