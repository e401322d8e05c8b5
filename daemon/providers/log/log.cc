#include "daemon/providers/log/log.h"

#include "daemon/providers/stateless.h"
#include "policy/values.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeLog() {
  return Stateless([](Run& run, Call& call) -> Prepared {
    return std::make_unique<Immediate>(call, policy::Target{.capability = "log"}, [&run, &call] {
      run.Log(call.function->name(), std::move(*call.arguments[0].mutable_string_value()));
      return policy::NullValue();
    });
  });
}

}  // namespace mog::providers
