#include "daemon/providers/stateless.h"

namespace mog::providers {
namespace {

using Preparer = std::function<Prepared(Run&, Call&)>;

class StatelessSession final : public Session {
 public:
  StatelessSession(const Preparer& prepare, Run& run) : run_(run), prepare_(prepare) {}

  Prepared Prepare(Call& call) override { return prepare_(run_, call); }

 private:
  Run& run_;
  const Preparer& prepare_;
};

}  // namespace

std::shared_ptr<Provider> Stateless(Preparer prepare) {
  return std::make_shared<ProviderOf<Preparer, StatelessSession>>(std::move(prepare));
}

}  // namespace mog::providers
