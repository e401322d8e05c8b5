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
  explicit Sleep(Call& call) : Operation(ProcessTarget()), call_(call) {}

  void Start() override {
    call_.FinishAfter(std::max<int64_t>(call_.Argument("ms").int_value(), 0));
  }

 private:
  Call& call_;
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

std::shared_ptr<Provider> MakeProcess(const config::Config& config) {
  return Stateless([&config](Run&, Call& call) -> Prepared {
    const std::string& name = call.function->name();
    if (name == "sleep") {
      return std::make_unique<Sleep>(call);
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
