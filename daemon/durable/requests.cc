#include "daemon/durable/requests.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "daemon/crypto/crypto.h"

namespace mog::durable {
namespace {

using std::chrono::milliseconds;

constexpr size_t kMaxKeyBytes = 256;
constexpr size_t kMaxWatches = 10'000;
constexpr int64_t kBatchesPerLook = 64;
// Alone, a daemon hears of every change but expiry.
constexpr milliseconds kPollAmongReplicas{200};
constexpr milliseconds kPollAlone{5000};

// The same for equal requests, whose maps protobuf would otherwise write in any order.
std::string HashOf(const v1::RunRequest& request) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream output(&stream);
    output.SetSerializationDeterministic(true);
    request.SerializeToCodedStream(&output);
  }
  return crypto::Hash(bytes);
}

}  // namespace

template <typename Work, typename Then>
void Request::Change(Dispatcher& dispatcher, Work work, Then then) {
  if (const absl::Status room = dispatcher.clerks().backlog(); !room.ok()) return Answer(room);
  dispatcher.clerks().Send(std::move(work), [this, then, alive = lifetime_.Observe()](auto value) {
    Request* request = alive.expired() ? nullptr : this;
    if (value.ok()) return then(request, *std::move(value));
    if (request != nullptr) request->Answer(value.status());
  });
}

void Request::Show(Dispatcher& dispatcher, std::string run_id, bool created) {
  const Viewer viewer{dispatcher.runs(), dispatcher.approvals(), principal_->id};
  dispatcher.clerks().Send(
      [viewer, run_id = std::move(run_id)] { return viewer.Whole(run_id); },
      [this, created, alive = lifetime_.Observe()](absl::StatusOr<v1::DurableRun> run) {
        if (alive.expired()) return;
        if (!run.ok()) return Answer(run.status());
        v1::StartRunResponse response;
        *response.mutable_run() = *std::move(run);
        response.set_created(created);
        Answer(std::move(response));
      });
}

absl::StatusOr<store::NewRun> Request::Vet(v1::StartRunRequest request) {
  v1::RunRequest& run = *request.mutable_run();
  if (request.idempotency_key().size() > kMaxKeyBytes) {
    return Invalid("an idempotency key may have at most {} bytes", kMaxKeyBytes);
  }
  if (!run.manifest().tools().empty()) {
    return Invalid("a durable run cannot have tools, since no client stays to answer them");
  }
  if (!run.after_record().empty()) return Invalid("a durable run cannot extend a record");
  if (!v1::Tier_IsValid(run.tier())) {
    return Invalid("there is no tier {}", static_cast<int>(run.tier()));
  }
  MOG_RETURN_IF_ERROR(ReadManifest(run.manifest()));

  store::NewRun stored{.id = crypto::RandomHex(12),
                       .owner = principal_->id,
                       .principal = principal_->name,
                       .idempotency_key = request.idempotency_key()};
  // A retry belongs to a trace of its own.
  std::string traceparent = std::exchange(*run.mutable_traceparent(), {});
  stored.request_hash = HashOf(run);
  run.set_traceparent(std::move(traceparent));
  if (!run.has_seed()) run.set_seed(crypto::RandomNumber());
  stored.request = run.SerializeAsString();

  const absl::Status program = ReadProgram(*run.mutable_program(), run.auto_fix());
  if (absl::IsOutOfRange(program)) return Invalid("{}", MessageOf(program));
  MOG_RETURN_IF_ERROR(program);
  stored.source_hash = source_->hash;
  return stored;
}

void Request::Start(Dispatcher& dispatcher, v1::StartRunRequest request) {
  absl::StatusOr<store::NewRun> run = Vet(std::move(request));
  if (!run.ok()) return Answer(run.status());
  const auto max_runs = static_cast<int64_t>(generation_->config.service.durable.max_per_principal);
  const std::string new_id = run->id;
  Change(
      dispatcher,
      [&runs = dispatcher.runs(), run = *std::move(run), terms = dispatcher.terms(), max_runs] {
        return runs.Create(run, terms, max_runs);
      },
      [&dispatcher, new_id](Request* request, const std::string& id) {
        if (request != nullptr) request->Show(dispatcher, id, id == new_id);
        dispatcher.OnDue(id);
      });
}

void Request::Start(Dispatcher& dispatcher, v1::GetRunRequest request) {
  if (const absl::Status room = dispatcher.clerks().backlog(); !room.ok()) return Answer(room);
  Show(dispatcher, request.run_id());
}

void Request::Start(Dispatcher& dispatcher, v1::ResumeRunRequest request) {
  Change(
      dispatcher,
      [&runs = dispatcher.runs(), id = request.run_id(),
       owner = principal_->id]() -> absl::StatusOr<std::string> {
        MOG_RETURN_IF_ERROR(runs.Wake(id, owner));
        return id;
      },
      [&dispatcher](Request* request, const std::string& id) {
        if (request != nullptr) request->Show(dispatcher, id);
        dispatcher.OnDue(id);
      });
}

void Request::Start(Dispatcher& dispatcher, v1::CancelRunRequest request) {
  const std::string& id = request.run_id();
  Change(
      dispatcher,
      [&runs = dispatcher.runs(), id, owner = principal_->id, terms = dispatcher.terms()] {
        const v1::RunResult result =
            run::FailedResult(id, v1::OUTCOME_CANCELLED, kCancelledByClient);
        return runs.Cancel(id, owner, result.SerializeAsString(), terms);
      },
      [&dispatcher, id](Request* request, const std::string& principal) {
        if (!principal.empty()) dispatcher.OnCancelled(id, principal, kCancelledByClient);
        if (request != nullptr) request->Show(dispatcher, id);
      });
}

Watch::Watch(run::Services& services, std::shared_ptr<access::Principal> principal,
             std::function<void()> retire, std::shared_ptr<Reader> reader)
    : Job(services, std::move(principal), std::move(retire)),
      reader_(std::move(reader)),
      poll_(services.loop.get(), [this] { OnChanged(); }) {}

void Watch::Start(Dispatcher& dispatcher, const v1::WatchRunRequest& request) {
  if (dispatcher.stopped()) return Drain();
  if (dispatcher.subscribers() >= kMaxWatches) {
    return Finish(absl::ResourceExhaustedError(
        fmt::format("{} runs are being watched already; use GetRun", kMaxWatches)));
  }
  dispatcher_ = &dispatcher;
  run_id_ = request.run_id();
  cursor_ = request.cursor();
  subscription_ = dispatcher.Subscribe(run_id_, [this] { OnChanged(); });
  Look();
}

void Watch::OnChanged() {
  changed_ = true;
  Look();
}

void Watch::More() {
  busy_ = false;
  Look();
}

void Watch::Look() {
  if (ended() || busy_ || !std::exchange(changed_, false)) return;
  busy_ = true;
  poll_.Start(dispatcher_->replicated() ? kPollAmongReplicas : kPollAlone);
  const Viewer viewer{dispatcher_->runs(), dispatcher_->approvals(), principal_->id};
  dispatcher_->clerks().Send(
      [viewer, id = run_id_, cursor = cursor_] { return viewer.Page(id, cursor, kBatchesPerLook); },
      [this, alive = lifetime_.Observe()](absl::StatusOr<View> view) {
        if (!alive.expired() && !ended()) OnView(std::move(view));
      });
}

void Watch::OnView(absl::StatusOr<View> view) {
  if (!view.ok()) return Finish(view.status());
  std::vector<v1::WatchRunResponse>& events = view->output;
  if (!events.empty()) cursor_ = events.back().cursor();
  changed_ |= view->more;

  const bool is_last = !view->more && view->run.state() == v1::RUN_STATE_FINISHED;
  std::string state = std::to_string(view->run.state());
  for (const v1::Approval& approval : view->run.approvals()) state += " " + approval.id();
  if (!view->more && std::exchange(shown_, state) != state) {
    *events.emplace_back().mutable_run() = std::move(view->run);
    events.back().set_cursor(cursor_);
  }
  if (events.empty()) return More();
  reader_->Send(std::move(events));
  if (is_last) Finish(absl::OkStatus());
}

void Watch::Drain() {
  Finish(absl::UnavailableError("the daemon is stopping; the run goes on, so watch it again"));
}

void Watch::Finish(const absl::Status& status) {
  if (End()) reader_->Finish(status);
}

}  // namespace mog::durable
