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

// An operation that hands the whole call to something else.
class Delegated final : public Operation {
 public:
  using Begun = absl::StatusOr<std::unique_ptr<Pending>>;
  // Calls `done` later, never from inside itself. FAILED_PRECONDITION means that nothing was sent,
  // and ABORTED that it was sent and no answer came.
  using Begin = std::function<Begun(std::function<void(Reply)> done)>;

  Delegated(Call& call, policy::Target target, Begin begin)
      : Operation(std::move(target)), call_(call), begin_(std::move(begin)) {}

  void Start() override {
    begun_ = begin_([this](Reply reply) {
      if (absl::IsAborted(reply.status()) && !call_.function->idempotent()) {
        call_.aftermath = kOutcomeUnknown;
      }
      absl::IsFailedPrecondition(reply.status()) ? call_.FinishUnsent(reply.status())
                                                 : call_.Finish(std::move(reply));
    });
    if (!begun_.ok()) {
      call_.Finish(begun_.status());
    }
  }

 private:
  Call& call_;
  Begin begin_;
  Begun begun_;
};

// A provider that keeps nothing for a run, and so is only a way to prepare calls.
std::shared_ptr<Provider> Stateless(std::function<Prepared(Run&, Call&)> prepare);

}  // namespace mog::providers
