// The daemon's side of `ml`: one mog-ml process for each run that uses it.

#include "daemon/providers/ml/ml.h"

#include <sys/socket.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "daemon/process/child.h"
#include "daemon/wire/channel.h"
#include "daemon/wire/decode.h"
#include "mog/ipc/ml.pb.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::providers {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kCpuCheckInterval{10};
constexpr milliseconds kMemoryCheckInterval{10};
// What the two programs hold for themselves, OpenBLAS's buffers above all.
constexpr uint64_t kOwnBytes = 24 << 20;
// Room for the fields around a tensor.
constexpr uint64_t kFrameSlack = 4096;

// Fewer turns of the loop for a tensor. The kernel may allow less.
constexpr int kSocketBufferBytes = 4 << 20;

struct Engines {
  Loop& loop;
  const config::Config& config;
  uint64_t running = 0;
};

process::Command EngineCommand(int socket) {
  std::error_code ignored;
  process::Command command{
      .arguments =
          {std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename("mog-ml")},
      // A confined process has one thread. Huge pages make fresh memory for tensors cheap.
      .environment = {"OPENBLAS_NUM_THREADS=1", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"},
      .descriptors = {-1, -1, -1, socket},
  };
  // The operator's way to correct OpenBLAS on a processor that it mistakes.
  for (const std::string name : {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"}) {
    if (const char* value = std::getenv(name.c_str())) {
      command.environment.push_back(name + "=" + value);
    }
  }
  return command;
}

class MlSession final : public Session, wire::Channel::Listener {
 public:
  MlSession(Engines& engines, Run& run)
      : engines_(engines),
        run_(run),
        watchdog_(engines.loop.get(), [this] { Check(); }),
        gauge_(engines.loop.get(), [this] { CheckMemory(); }) {
    std::vector<std::string> configured;
    for (const auto& [name, dataset] : engines.config.providers.ml.datasets) {
      configured.push_back(name);
    }
    datasets_ = run.requested().Select("ml", configured);
  }

  ~MlSession() override { engines_.running -= child_ ? 1 : 0; }

  Prepared Prepare(Call& call) override {
    policy::Target target{.capability = "ml"};
    if (call.function->name() == "next_batch") {
      std::string& name = *call.arguments[1].mutable_string_value();
      if (name.empty() && datasets_.empty()) {
        return Failed("no configured data set is allowed; it takes the rule \"allow ml=NAME\"");
      }
      name = name.empty() ? datasets_[0] : name;
      target.name = name;
    }
    return std::make_unique<Request>(*this, call, std::move(target));
  }

  bool RestoredByRepeating() const override { return true; }

 private:
  class Request final : public Operation {
   public:
    Request(MlSession& session, Call& call, policy::Target target)
        : Operation(std::move(target)), session_(session), call_(call), id_(++session.last_id_) {}
    ~Request() override { session_.open_.erase(id_); }

    void Start() override { session_.Send(id_, call_); }

   private:
    MlSession& session_;
    Call& call_;
    uint64_t id_;
  };

  absl::Status StartEngine() {
    const config::Ml& config = engines_.config.providers.ml;
    if (engines_.running >= config.max_processes) {
      return Failed("{} other runs are using ml, which is its max_processes", engines_.running);
    }
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
      return Failed("the daemon is out of file descriptors");
    }
    Fd ours(ends[0]);
    const Fd theirs(ends[1]);
    for (const int end : ends) {
      setsockopt(end, SOL_SOCKET, SO_SNDBUF, &kSocketBufferBytes, sizeof kSocketBufferBytes);
    }
    MOG_ASSIGN_OR_RETURN(child_, process::Child::Spawn(EngineCommand(theirs.get()),
                                                       [this](const process::Exit& exit) {
                                                         Break("mog-ml " + exit.Describe());
                                                       }));
    ++engines_.running;
    channel_.emplace(engines_.loop.get(), std::move(ours), run_.limits().call_bytes() + kFrameSlack,
                     static_cast<Listener&>(*this));
    channel_->SiftTensors(*ipc::MlResponse::descriptor());
    ipc::MlSetup setup;
    setup.set_seed(run_.seed());
    *setup.mutable_limits() = run_.limits();
    for (const std::string& name : datasets_) {
      ipc::MlSetup::Dataset& dataset = *setup.add_datasets();
      dataset.set_name(name);
      dataset.set_images_path(config.datasets.at(name).images);
      dataset.set_labels_path(config.datasets.at(name).labels);
    }
    channel_->Send(setup);
    gauge_.Start(kMemoryCheckInterval);
    return absl::OkStatus();
  }

  void ExceedCpu(Call& call) const {
    call.ExceedLimit("cpu", "ml went over " + policy::DescribeLimit(run_.limits(), "cpu"));
  }

  void Send(uint64_t id, Call& call) {
    // The limit may have been found between two calls.
    if (over_cpu_) {
      ExceedCpu(call);
      return;
    }
    if (const absl::Status status = child_ ? broken_ : StartEngine(); !status.ok()) {
      call.Finish(status);
      return;
    }
    if (channel_->unsent_bytes() > run_.limits().memory_bytes()) {
      call.ExceedLimit("memory", "the calls that wait for ml are over " +
                                     policy::DescribeLimit(run_.limits(), "memory"));
      return;
    }
    ipc::MlRequest request;
    request.set_id(id);
    request.set_function(call.function->name());
    request.set_record(call.scopes.empty());
    *request.mutable_arguments() = std::move(call.arguments);
    open_[id] = &call;
    ++unanswered_;
    channel_->Send(std::move(request));
    if (!watchdog_.active()) {
      watchdog_.Start(kCpuCheckInterval);
    }
  }

  // Work goes on after its call was cancelled, and counts all the same.
  void Check() {
    const std::optional<uint64_t> budget = run_.Budget("ml");
    const uint64_t allowed_ms = budget.value_or(run_.limits().cpu_ms());
    if (broken_.ok() && child_->CpuTime() > milliseconds(allowed_ms)) {
      Break(fmt::format("ml has used its budget of {}",
                        policy::FormatAmount(allowed_ms, policy::Unit::kMilliseconds)));
      over_cpu_ = !budget;
      if (over_cpu_ && !open_.empty()) {
        ExceedCpu(*open_.begin()->second);
      }
    } else if (broken_.ok() && unanswered_ > 0) {
      watchdog_.Start(kCpuCheckInterval);
    } else if (!broken_.ok() && !open_.empty()) {
      // One at a time, since finishing a call may destroy this session.
      watchdog_.Start(milliseconds(0));
      open_.extract(open_.begin()).mapped()->Finish(broken_);
    }
  }

  // Each process keeps to the limit by itself. Their sum can only be watched.
  void CheckMemory() {
    if (child_->AnonymousBytes() + run_.WorkerBytes() > run_.limits().memory_bytes() + kOwnBytes) {
      run_.ExceedLimit("memory", "the script and ml together");
    } else if (broken_.ok()) {
      gauge_.Start(kMemoryCheckInterval);
    }
  }

  // The first cause stands.
  void Break(const std::string& why) {
    broken_.Update(absl::UnavailableError(why));
    child_->Kill();
    watchdog_.Start(milliseconds(0));
  }

  void OnFrame(std::string_view frame) override {
    ipc::MlResponse response;
    const auto bounds =
        wire::Bounds::For(policy::MaximumLimits().nesting(), channel_->SizeOf(frame) + kFrameSlack);
    if (channel_->Decode(frame, bounds, response) != wire::Decoded::kOk) {
      Break("mog-ml sent a malformed message");
      return;
    }
    --unanswered_;
    if ((response.limit() == "memory" || response.limit() == "tensor") && !open_.empty()) {
      open_.begin()->second->ExceedLimit(response.limit(), policy::Excerpt(response.error(), 500));
      return;
    }
    const auto open = open_.extract(response.id());
    if (open.empty()) {
      return;
    }
    Call& call = *open.mapped();
    if (response.has_error()) {
      call.Finish(Failed("{}", policy::Excerpt(response.error(), 500)));
    } else {
      call.Finish(std::move(*response.mutable_value()));
    }
  }

  void OnOversizedFrame() override { Break(std::string(MessageOf(TooLarge(run_, "ml's reply")))); }

  void OnVerdict(const sandbox::Verdict& verdict) override {
    Break("mog-ml " + sandbox::Describe(verdict));
  }

  // Its exit will say why.
  void OnClosed() override { child_->Kill(); }

  Engines& engines_;
  Run& run_;
  // The allowed ones, the default first.
  std::vector<std::string> datasets_;
  Timer watchdog_;
  Timer gauge_;
  std::unique_ptr<process::Child> child_;
  std::optional<wire::Channel> channel_;
  // Once the process has gone, with the run's recorded operations, every call fails with this.
  absl::Status broken_;
  bool over_cpu_ = false;
  uint64_t last_id_ = 0;
  int64_t unanswered_ = 0;
  std::map<uint64_t, Call*> open_;
};

}  // namespace

std::shared_ptr<Provider> MakeMl(Loop& loop, const config::Config& config) {
  return std::make_shared<ProviderOf<Engines, MlSession>>(Engines{loop, config});
}

}  // namespace mog::providers
