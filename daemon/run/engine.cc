#include "daemon/run/engine.h"

#include <algorithm>

namespace mog::run {

Engine::~Engine() {
  // Or the end of one job would admit the next.
  services_.admission.Close();
}

void Engine::Retire(Jobs::iterator place) {
  if (const auto* run = dynamic_cast<const Run*>(place->get())) {
    ++finished_;
    instances_.erase(run->id());
  }
  services_.loop.Post([this, place, alive = lifetime_.Observe()] {
    if (alive.expired()) return;
    // Out of the list first, because its destructor may start other jobs.
    std::shared_ptr<Job> job = std::move(*place);
    jobs_.erase(place);
    job.reset();
    if (jobs_.empty() && idle_) std::exchange(idle_, nullptr)();
  });
}

std::weak_ptr<Handle> Engine::StartRun(Caller caller, v1::RunRequest request,
                                       std::shared_ptr<Client> client) {
  const auto run = Add<Run>(std::move(caller), std::move(client));
  run->Start(std::move(request));
  return run;
}

std::weak_ptr<Handle> Engine::OpenInstance(Caller caller, v1::OpenInstanceRequest request,
                                           Instance::Opened opened) {
  const uint64_t others = std::ranges::count_if(
      instances_, [&](const auto& entry) { return &entry.second->principal() == caller.get(); });
  const auto instance = Add<Instance>(std::move(caller), std::move(opened));
  instances_[instance->id()] = instance.get();
  instance->Open(std::move(request), others);
  return instance;
}

std::weak_ptr<Handle> Engine::CallInstance(const Caller& caller, v1::CallInstanceRequest request,
                                           std::shared_ptr<Client> client) {
  if (Instance* instance = FindInstance(caller, request.instance_id())) {
    return instance->Call(std::move(request), std::move(client));
  }
  client->Finish(NoSuchInstance(request.instance_id()));
  return {};
}

absl::Status Engine::CloseInstance(const Caller& caller, const std::string& id) {
  Instance* instance = FindInstance(caller, id);
  if (instance == nullptr) return NoSuchInstance(id);
  instance->Cancel("the client closed the instance");
  return absl::OkStatus();
}

Instance* Engine::FindInstance(const Caller& caller, const std::string& id) const {
  const auto found = instances_.find(id);
  const bool is_callers = found != instances_.end() && &found->second->principal() == caller.get();
  return is_callers ? found->second : nullptr;
}

std::vector<Run*> Engine::Runs() const {
  std::vector<Run*> runs;
  for (const std::shared_ptr<Job>& job : jobs_) {
    if (auto* run = dynamic_cast<Run*>(job.get()); run && !run->ended()) runs.push_back(run);
  }
  return runs;
}

void Engine::ForEach(const std::function<void(Job&)>& visit) {
  for (const std::shared_ptr<Job>& job : jobs_) visit(*job);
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
