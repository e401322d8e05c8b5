#pragma once

#include <functional>
#include <memory>

#include "daemon/providers/provider.h"

namespace mog::providers {

// An operation that is over as soon as it starts.
class Immediate final : public Operation {
 public:
  Immediate(Call& call, policy::Target target, std::function<Reply()> answer)
      : Operation(std::move(target)), call_(call), answer_(std::move(answer)) {}

  void Start() override { call_.Finish(answer_()); }

 private:
  Call& call_;
  std::function<Reply()> answer_;
};

// A provider that keeps nothing for a run, and so is only a way to prepare calls.
std::shared_ptr<Provider> Stateless(std::function<Prepared(Run&, Call&)> prepare);

}  // namespace mog::providers
