#include "daemon/providers/process/process.h"

#include <algorithm>
#include <filesystem>

#include "daemon/providers/env/env.h"
#include "daemon/providers/stateless.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

using std::chrono::milliseconds;

policy::Target ProcessTarget() { return {.capability = "process"}; }

class Sleep final : public Operation {
 public:
  Sleep(Loop& loop, Call& call)
      : Operation(ProcessTarget()),
        delay_(std::clamp<int64_t>(call.Argument("ms").int_value(), 0, kLongerThanAnyRun)),
        timer_(loop.get(), [&call] { call.Finish(policy::NullValue()); }) {}

  void Start() override { timer_.Start(delay_); }

 private:
  static constexpr int64_t kLongerThanAnyRun = int64_t{1} << 40;

  milliseconds delay_;
  Timer timer_;
};

class Exit final : public Operation {
 public:
  explicit Exit(Call& call) : Operation(ProcessTarget()), call_(call) {}

  void Start() override { call_.Exit(call_.Argument("code").int_value()); }

 private:
  Call& call_;
};

Reply Timestamp() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return policy::IntValue(std::chrono::duration_cast<milliseconds>(now).count());
}

// A shared daemon's own folder is no business of its callers.
Reply WorkingFolder(config::Mode mode) {
  std::error_code ignored;
  const std::string path =
      mode == config::Mode::kPrivate ? std::filesystem::current_path(ignored) : ".";
  return policy::StringValue(policy::ToValidUtf8(path));
}

}  // namespace

std::shared_ptr<Provider> MakeProcess(Loop& loop, const config::Config& config) {
  return Stateless([&loop, &config](Run&, Call& call) -> Prepared {
    const std::string& name = call.function->name();
    if (name == "sleep") {
      return std::make_unique<Sleep>(loop, call);
    }
    if (name == "exit") {
      return std::make_unique<Exit>(call);
    }
    if (name == "getenv") {
      return PrepareVariable(config, call);
    }
    return std::make_unique<Immediate>(call, ProcessTarget(), [&] {
      return name == "cwd" ? WorkingFolder(config.mode) : Timestamp();
    });
  });
}

}  // namespace mog::providers
