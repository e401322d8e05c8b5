#include "daemon/providers/mcp/parting.h"

#include <utility>
#include <vector>

namespace mog::providers::mcp {
namespace {

struct Partings {
  std::vector<std::unique_ptr<Parting>> open;
  std::function<void()> done;
};

// Never destroyed, since the loop is gone by the time that the process ends.
Partings& All() {
  static auto* const all = new Partings;
  return *all;
}

}  // namespace

void Parting::Keep(std::unique_ptr<Parting> parting) { All().open.push_back(std::move(parting)); }

void Parting::WhenAllEnd(std::function<void()> done) {
  if (All().open.empty()) {
    done();
  } else {
    All().done = std::move(done);
  }
}

void Parting::End() {
  std::erase_if(All().open, [this](const auto& parting) { return parting.get() == this; });
  if (All().open.empty() && All().done) {
    std::exchange(All().done, nullptr)();
  }
}

}  // namespace mog::providers::mcp
