#include "daemon/main/daemon.h"

#include <sys/signalfd.h>

#include <algorithm>
#include <csignal>

#include "daemon/log/log.h"
#include "daemon/main/notify.h"
#include "daemon/metrics/metrics.h"
#include "daemon/service/admin.h"
#include "daemon/service/runner.h"
#include "policy/sandbox/layers.h"
#include "policy/state_dir.h"
#include "policy/text.h"

namespace mog {
namespace {

using std::chrono::milliseconds;

constexpr int kBackgroundNiceness = 19;
constexpr uint64_t kManifestBytes = uint64_t{4} << 20;

pools::CompilerPool::Options ForegroundOptions(const config::Config& config) {
  const config::Compilers& compilers = config.service.compilers;
  return {.max_processes = compilers.max_processes,
          .max_per_owner = (compilers.max_processes + 1) / 2,
          .keep_spare = config.mode == config::Mode::kShared,
          .niceness = 0,
          .time = milliseconds(compilers.time_ms)};
}

// Processes of their own, at the lowest priority: a quick compile never waits behind one.
pools::CompilerPool::Options BackgroundOptions(const config::Config& config) {
  const config::Compilers& compilers = config.service.compilers;
  return {.max_processes = (compilers.max_processes + 3) / 4,
          .max_per_owner = 1,
          .keep_spare = false,
          .niceness = kBackgroundNiceness,
          .time = milliseconds(compilers.time_ms)};
}

uint64_t MaxRequestBytes(const config::Config& config) {
  return config.ceilings.call_bytes() + config.ceilings.source_bytes() + kManifestBytes;
}

std::string CacheFolder(const config::Config& config) {
  const std::string& state_dir = config.service.endpoints.state_dir;
  return state_dir.empty() ? "" : state_dir + "/cache";
}

v1::GetStatusResponse::Compilers ToProto(const pools::CompilerPool::Stats& stats) {
  v1::GetStatusResponse::Compilers compilers;
  compilers.set_processes(stats.processes);
  compilers.set_busy(stats.busy);
  compilers.set_queued(stats.queued);
  compilers.set_jobs(stats.jobs);
  return compilers;
}

}  // namespace

Daemon::Daemon(Loop& loop, Parts parts)
    : loop_(loop),
      parts_(std::move(parts)),
      audit_(loop, parts_.store.get(), parts_.config.service.audit),
      principals_(audit_),
      clerks_(loop),
      compilers_(loop.get(), parts_.siblings.compiler, ForegroundOptions(parts_.config)),
      background_compilers_(loop.get(), parts_.siblings.compiler, BackgroundOptions(parts_.config)),
      workers_(loop.get(), parts_.siblings.worker, parts_.config.service.spare_workers),
      modules_(loop.get(), compilers_, background_compilers_, CacheFolder(parts_.config),
               parts_.config.service.cache, parts_.siblings.build),
      admission_(0, 0),
      services_{loop,
                audit_,
                admission_,
                compilers_,
                modules_,
                workers_,
                {parts_.flags.verify_ir, parts_.flags.collect_always, parts_.flags.portable_code},
                parts_.flags.connection_fd >= 0},
      engine_(services_),
      backend_{
          loop, principals_, engine_,
          wire::Bounds::For(policy::MaximumLimits().nesting(), MaxRequestBytes(parts_.config))},
      signal_watch_(loop.get(), parts_.signals.get(), [this](int) { OnSignal(); }),
      adoption_(loop.get(), [this] { Adopt(); }),
      drain_deadline_(loop.get(), [this] { CancelRuns(); }) {
  // First, since it takes the longest.
  compilers_.Warm();
  if (!parts_.store) {
    principals_.TrustEveryone();
    return;
  }
  for (const store::Account& account : parts_.accounts.changed) principals_.Put(account);
  principals_.set_freshness(parts_.store->freshness());
  accounts_.emplace(*parts_.store, std::exchange(parts_.accounts, {}),
                    [this](const store::Change& change) { loop_.Call([&] { Enforce(change); }); });
  store::Database& database = parts_.store->database();
  services_.desk = &desk_.emplace(loop, clerks_, database);
  backend_.durable = &dispatcher_.emplace(services_, engine_, principals_, clerks_, database);
}

Daemon::~Daemon() {
  if (closer_.joinable()) closer_.join();
  clerks_.Stop();
  // It has shut down. Destroying it would keep `mog run` waiting for gRPC's threads to stop.
  if (services_.short_lived) std::ignore = runner_server_.release();
}

absl::Status Daemon::Serve() {
  signal_watch_.WaitFor(UV_READABLE);
  Prepare(parts_.config);
  loop_.Run();
  return failure_;
}

void Daemon::Prepare(config::Config config) {
  next_generation_.reset();
  adoption_.Stop();
  next_generation_ =
      std::make_shared<run::Generation>(loop_, std::move(config), [this] { adoption_.Start({}); });
}

void Daemon::Adopt() {
  if (stopping_) return;
  services_.generation = std::move(next_generation_);
  const config::Config& config = services_.generation->config;
  log::SetLevel(config.service.log_level);
  log::SetFormat(config.service.log_format);
  audit_.set_retention(config.service.audit);
  principals_.set_anonymous(config.service.anonymous);
  compilers_.set_options(ForegroundOptions(config));
  background_compilers_.set_options(BackgroundOptions(config));
  workers_.set_spare(config.service.spare_workers);
  modules_.set_sizes(config.service.cache);
  ResizeAdmission();
  if (runner_server_) {
    ++reloads_;
    reload_error_.clear();
    audit_.Append(access::AdminRecord("reload", "", parts_.flags.config));
    return log::Info("reloaded the configuration");
  }
  failure_ = Listen();
  if (!failure_.ok()) Drain();
}

// While memory is short, runs wait in the queue. One more place opens each time, or a script could
// stall all others by sleeping on its memory.
void Daemon::ResizeAdmission() {
  const config::Runs& runs = services_.generation->config.service.runs;
  const bool tight = memory_guard_ && memory_guard_->tight();
  admission_.Resize(tight ? std::min(admission_.running() + 1, runs.max_running) : runs.max_running,
                    runs.max_queued);
}

absl::Status Daemon::Listen() {
  const bool shared = parts_.store != nullptr;
  const std::string& state_dir = parts_.config.service.endpoints.state_dir;
  if (const config::Resources& given = parts_.config.resources; given.memory_bytes != 0) {
    log::Info("sized for {} CPUs and {} MB of memory", given.cpus, given.memory_bytes >> 20);
    memory_guard_.emplace(
        loop_.get(), process::MemoryGuard::Options{
                         given.memory_group, given.unified, given.memory_bytes,
                         std::max(1U, std::thread::hardware_concurrency()),
                         [this] { ResizeAdmission(); }, [this] { return engine_.EvictLargest(); }});
  }
  if (const std::string& address = parts_.config.service.endpoints.metrics; !address.empty()) {
    MOG_ASSIGN_OR_RETURN(
        metrics_endpoint_,
        metrics::Endpoint::Listen(loop_.get(), address, [this](auto path) { return Page(path); }));
    log::Info("metrics are at http://{}:{}/metrics", address.substr(0, address.rfind(':')),
              metrics_endpoint_->port());
  }
  if (shared) {
    MOG_RETURN_IF_ERROR(dispatcher_->Start(parts_.flags.hold_durable));
    auto admin = service::MakeAdminService({*parts_.store, *accounts_, principals_, services_,
                                            engine_, *dispatcher_, [this] { return Status(); }});
    MOG_ASSIGN_OR_RETURN(admin_server_, service::Server::StartBlocking(
                                            std::move(admin), policy::AdminSocketIn(state_dir)));
  }
  // In a shared daemon it is the token that keeps strangers out.
  service::Server::Options options{.listeners = parts_.listeners,
                                   .socket_mode = shared ? 0666U : 0600U,
                                   .connection = parts_.flags.connection_fd,
                                   .max_request_bytes = MaxRequestBytes(parts_.config)};
  if (const uint64_t memory = parts_.config.resources.memory_bytes; memory != 0) {
    options.receive_quota_bytes = std::min(options.receive_quota_bytes, memory / 4);
  }
  MOG_ASSIGN_OR_RETURN(runner_server_,
                       service::Server::Start(service::MakeRunnerService(backend_), options));

  if (shared && parts_.store->database().replicated()) {
    follower_.emplace(*parts_.store, *accounts_,
                      [this](bool lost) { runner_server_->health().ReportRunner(!lost); });
  }

  const std::vector<std::string>& addresses = runner_server_->addresses();
  for (const std::string& address : addresses) log::Info("listening on {}", address);
  if (shared && principals_.empty()) {
    log::Info(
        "callers need a token; make the first with: {}mogctl --state-dir {} principal create NAME",
        getpid() == 1 ? "docker exec CONTAINER " : "", state_dir);
  }
  if (shared) NotifyServiceManager("READY=1");
  if (const Fd ready(parts_.flags.ready_fd); ready) {
    dprintf(ready.get(), "%s\n", addresses.empty() ? "" : addresses.front().c_str());
  }
  return absl::OkStatus();
}

void Daemon::Enforce(const store::Change& change) {
  for (const std::string& name : change.removed_names) {
    const std::shared_ptr<access::Principal> principal = principals_.Find(name);
    principals_.Remove(name);
    engine_.CancelIf([&](const run::Job& job) { return &job.principal() == principal.get(); },
                     "an operator deleted the run's principal");
    dispatcher_->Forget(principal->id);
    modules_.Clear(principal->id);
    compilers_.Forget(principal->id);
    background_compilers_.Forget(principal->id);
  }
  for (const store::Account& account : change.put) principals_.Put(account);
}

v1::GetStatusResponse Daemon::Status() {
  v1::GetStatusResponse status;
  status.set_version(MOG_VERSION);
  status.set_pid(getpid());
  status.set_uptime_ms(MicrosSince(started_) / 1000);
  if (runner_server_) {
    for (const std::string& address : runner_server_->addresses()) status.add_listeners(address);
  }
  for (const sandbox::Layer& layer : sandbox::SurveyLayers()) {
    if (layer.absence.empty()) status.add_sandbox_layers(std::string(layer.name));
  }
  status.mutable_runs()->set_running(admission_.running());
  status.mutable_runs()->set_queued(admission_.queued());
  status.mutable_runs()->set_finished(engine_.finished());
  status.mutable_runs()->set_instances(engine_.instances());
  status.mutable_runs()->set_tiered_up(services_.tiered_up);
  status.mutable_workers()->set_busy(std::ranges::count_if(engine_.Runs(), &run::Run::has_worker));
  status.mutable_workers()->set_ready(workers_.stats().ready);
  status.mutable_workers()->set_started(workers_.stats().started);
  *status.mutable_compilers() = ToProto(compilers_.stats());
  *status.mutable_background_compilers() = ToProto(background_compilers_.stats());
  *status.mutable_cache() = modules_.status();
  if (const auto catalog = services_.generation->registry.CatalogFor({}); catalog.ok()) {
    for (const auto& offer : (*catalog)->offers) status.add_providers(offer->declaration.name());
  }
  status.set_audit_error(policy::ToValidUtf8(std::string(MessageOf(audit_.health()))));
  status.set_durable_held(dispatcher_->hold().is_on());
  status.set_reloads(reloads_);
  status.set_reload_error(policy::ToValidUtf8(reload_error_));
  status.set_store(parts_.store->database().replicated() ? "postgresql" : "sqlite");
  status.set_unready(policy::ToValidUtf8(std::string(MessageOf(Readiness()))));
  return status;
}

absl::Status Daemon::Readiness() const {
  return stopping_ ? Failed("the daemon is stopping") : audit_.backlog();
}

absl::StatusOr<std::string> Daemon::Page(std::string_view path) {
  if (path == "/livez") return "ok\n";
  // A replica that has lost the store stays behind the balancer, to tell callers so.
  if (path == "/readyz") return stopping_ ? Readiness() : absl::StatusOr<std::string>("ok\n");
  if (path != "/metrics") return absl::NotFoundError("there are /metrics, /livez and /readyz");
  return metrics::Render(Status(),
                         {.store_up = audit_.health().ok(),
                          .max_running = services_.generation->config.service.runs.max_running,
                          .cpus = parts_.config.resources.cpus,
                          .memory_limit_bytes = parts_.config.resources.memory_bytes,
                          .memory_used_bytes = memory_guard_ ? memory_guard_->UsedBytes() : 0,
                          .evictions = memory_guard_ ? memory_guard_->evictions() : 0});
}

void Daemon::OnSignal() {
  signalfd_siginfo info{};
  if (read(parts_.signals.get(), &info, sizeof info) != sizeof info) return;
  if (info.ssi_signo != SIGHUP) return stopping_ ? CancelRuns() : Drain();
  if (runner_server_ && !stopping_) Reload();
}

void Daemon::Reload() {
  absl::StatusOr<config::Config> config = parts_.flags.LoadConfig();
  config::Endpoints kept = parts_.config.service.endpoints;
  // The files may change, but not whether there are any.
  if (const config::Tls tls = config.ok() ? config->service.endpoints.tls : config::Tls();
      !tls.certificate.empty() && !kept.tls.certificate.empty() &&
      tls.client_ca.empty() == kept.tls.client_ca.empty()) {
    kept.tls = {tls.certificate, tls.key, tls.client_ca, kept.tls.require_client_certificate};
    if (const absl::Status loaded = parts_.certificates->Load(tls); !loaded.ok()) config = loaded;
  }
  if (!config.ok()) {
    reload_error_ = MessageOf(config.status());
    return log::Error("keeping the old configuration: {}", reload_error_);
  }
  if (config->service.endpoints != kept ||
      MaxRequestBytes(*config) > MaxRequestBytes(parts_.config)) {
    log::Warn(
        "listeners, whether they use TLS or ask for certificates, the store, the state directory "
        "and the largest request change only on restart");
  }
  Prepare(*std::move(config));
}

void Daemon::Drain() {
  stopping_ = true;
  if (runner_server_) {
    log::Info("stopping; runs in progress: {}", admission_.running());
    runner_server_->health().ReportStopping();
  }
  if (dispatcher_) dispatcher_->Stop();
  admission_.Close();
  engine_.ForEach(&run::Job::Drain);
  // The only client of a private daemon has gone, or is waiting for it to end.
  const bool patient = services_.generation && parts_.store;
  drain_deadline_.Start(
      milliseconds(patient ? services_.generation->config.service.runs.drain_ms : 0));
  engine_.WhenIdle(
      [this] { dispatcher_ ? dispatcher_->WhenIdle([this] { CloseServers(); }) : CloseServers(); });
}

void Daemon::CancelRuns() { engine_.ForEach(&run::Job::Halt); }

void Daemon::CloseServers() {
  closer_ = std::thread([this] {
    if (runner_server_) runner_server_->Shutdown();
    if (admin_server_) admin_server_->Shutdown();
    follower_.reset();
    loop_.Post([this] { engine_.WhenIdle([this] { CloseProviders(); }); });
  });
}

void Daemon::CloseProviders() {
  if (services_.generation) next_generation_.reset();
  const auto& last = services_.generation ? services_.generation : next_generation_;
  last->registry.Close([this] { loop_.Stop(); });
}

}  // namespace mog
