#include "daemon/run/engine.h"

namespace mog::run {

Engine::~Engine() {
  // Or the end of one job would admit the next.
  services_.admission.Close();
}

template <typename Kind, typename Answer>
std::shared_ptr<Kind> Engine::Add(Caller caller, Answer answer) {
  const auto place = jobs_.emplace(jobs_.end());
  const auto destroy = [this, place, alive = lifetime_.Observe()] {
    if (alive.expired()) return;
    // Out of the list first, because its destructor may start other jobs.
    std::shared_ptr<Job> job = std::move(*place);
    jobs_.erase(place);
    job.reset();
    if (jobs_.empty() && idle_) std::exchange(idle_, nullptr)();
  };
  const auto retire = [this, destroy] {
    finished_ += std::is_same_v<Kind, Run>;
    services_.loop.Post(destroy);
  };
  auto job = std::make_shared<Kind>(services_, std::move(caller), retire, std::move(answer));
  *place = job;
  return job;
}

std::weak_ptr<Run> Engine::StartRun(Caller caller, v1::RunRequest request,
                                    std::shared_ptr<Client> client) {
  const auto run = Add<Run>(std::move(caller), std::move(client));
  run->Start(std::move(request));
  return run;
}

std::weak_ptr<Job> Engine::StartCheck(Caller caller, v1::CheckRequest request, Check::Done done) {
  const auto check = Add<Check>(std::move(caller), std::move(done));
  check->Start(std::move(request));
  return check;
}

std::weak_ptr<Job> Engine::StartDescribe(Caller caller, v1::DescribeRequest request,
                                         Describe::Done done) {
  const auto describe = Add<Describe>(std::move(caller), std::move(done));
  describe->Start(std::move(request));
  return describe;
}

std::vector<Run*> Engine::Runs() const {
  std::vector<Run*> runs;
  for (const std::shared_ptr<Job>& job : jobs_) {
    if (auto* run = dynamic_cast<Run*>(job.get()); run && !run->ended()) runs.push_back(run);
  }
  return runs;
}

void Engine::CancelIf(const std::function<bool(const Job&)>& chosen, const std::string& why) {
  for (const std::shared_ptr<Job>& job : jobs_) {
    if (chosen(*job)) job->Cancel(why);
  }
}

bool Engine::EvictLargest() {
  constexpr uint64_t kMuchBytes = 256 << 10;
  const std::vector<Run*> runs = Runs();
  const auto largest = std::ranges::max_element(runs, {}, &Run::HeldBytes);
  if (largest == runs.end() || (*largest)->HeldBytes() < kMuchBytes) return false;
  (*largest)->Evict();
  return true;
}

void Engine::WhenIdle(std::function<void()> idle) {
  if (jobs_.empty()) return idle();
  idle_ = std::move(idle);
}

}  // namespace mog::run
