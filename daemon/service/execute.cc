#include "daemon/service/execute.h"

#include <deque>
#include <optional>

namespace mog::service {
namespace {

// With this much waiting for the client, the script is paused until it has all gone.
constexpr size_t kMaxBacklogBytes = size_t{256} << 10;
constexpr size_t kMaxJoinedOutputBytes = size_t{64} << 10;

bool IsFirst(const v1::ExecuteRequest& request) {
  return request.has_start() || request.has_call();
}

// gRPC's threads only decode and post. All of the state belongs to the loop's thread.
class Execution final : public Call, public run::Client {
 public:
  explicit Execution(const Backend& backend) : backend_(backend) {}

  void Send(v1::ExecuteResponse event) override {
    if (client_left_ || status_) return;
    const size_t bytes = event.ByteSizeLong();
    backlog_bytes_ += bytes;
    if (event.has_stdout() && !backlog_.empty() && backlog_.back().has_stdout() &&
        backlog_.back().stdout().size() + bytes <= kMaxJoinedOutputBytes) {
      backlog_.back().mutable_stdout()->append(event.stdout());
    } else {
      backlog_.push_back(std::move(event));
    }
    if (backlog_bytes_ > kMaxBacklogBytes) SetPaused(true);
    WriteNext();
  }

  void Finish(absl::StatusOr<v1::RunResult> result) override {
    if (status_) return;
    status_ = ToGrpc(result.status());
    if (result.ok() && !client_left_)
      *backlog_.emplace_back().mutable_result() = *std::move(result);
    WriteNext();
  }

 private:
  void OnStart() override {
    const auto caller = Authenticate(backend_, context());
    if (caller.ok()) return StartRead();
    finished_ = true;
    Close(ToGrpc(caller.status()));
  }

  void OnRead(const grpc::ByteBuffer& message) override {
    if (!message.Valid()) return OnLoop([this] { OnEndOfRequests(); });
    auto request = std::make_shared<v1::ExecuteRequest>();
    const absl::Status decoded = Decode(backend_.bounds, message, *request);
    if (request->has_start()) {
      TakeTraceparent(context(), *request->mutable_start()->mutable_traceparent());
    } else if (request->has_call()) {
      TakeTraceparent(context(), *request->mutable_call()->mutable_traceparent());
    }
    // Again, since the stream may have been opened before its token was withdrawn.
    const auto caller = !decoded.ok()       ? decoded
                        : IsFirst(*request) ? Authenticate(backend_, context())
                                            : run::Engine::Caller();
    OnLoop([this, request, caller] {
      if (status_) return;
      caller.ok() ? OnRequest(*request, *caller) : Refuse(caller.status());
      if (!status_) StartRead();
    });
  }

  void OnWritten(bool ok) override {
    OnLoop([this, ok] {
      writing_ = false;
      ok ? WriteNext() : OnClientLeft();
    });
  }

  void OnCancel() override {
    OnLoop([this] { OnClientLeft(); });
  }

  template <typename Task>
  void OnLoop(Task task) {
    backend_.loop.Post([self = Share(this), task = std::move(task)] {
      if (!self->finished_) task();
    });
  }

  void OnRequest(v1::ExecuteRequest& request, const run::Engine::Caller& caller) {
    if (IsFirst(request) == std::exchange(started_, true)) {
      return Refuse(
          Invalid("the first request of Execute, and no other, must be `start` or `call`"));
    }
    if (request.has_start()) {
      run_ = backend_.engine.StartRun(caller, std::move(*request.mutable_start()), Share(this));
    } else if (request.has_call()) {
      run_ = backend_.engine.CallInstance(caller, std::move(*request.mutable_call()), Share(this));
    } else if (const auto run = run_.lock(); run && request.has_cancel()) {
      run->Cancel("the client cancelled the run");
    } else if (run && request.has_tool_result()) {
      run->tools()->Answer(*request.mutable_tool_result());
    }
  }

  void OnEndOfRequests() {
    if (!started_) return Refuse(Invalid("Execute ended without `start`"));
    if (const auto run = run_.lock()) {
      run->tools()->Close("the client has closed its side of Execute, so it cannot answer tools");
    }
  }

  void OnClientLeft() {
    client_left_ = true;
    backlog_.clear();
    Refuse(absl::CancelledError(kClientLeft));
    WriteNext();
  }

  void Refuse(const absl::Status& status) {
    Finish(status);
    if (const auto run = run_.lock()) run->Cancel(std::string(MessageOf(status)));
  }

  void WriteNext() {
    if (writing_ || finished_) return;
    if (backlog_.empty()) {
      finished_ = status_.has_value();
      return finished_ ? Close(*status_) : SetPaused(false);
    }
    const v1::ExecuteResponse event = std::move(backlog_.front());
    backlog_.pop_front();
    if (backlog_.empty()) backlog_bytes_ = 0;
    writing_ = true;
    finished_ = backlog_.empty() && status_ && status_->ok();
    finished_ ? CloseWith(event) : StartWrite(event);
  }

  void SetPaused(bool paused) {
    if (const auto run = run_.lock()) run->SetPaused(paused);
  }

  const Backend& backend_;
  std::weak_ptr<run::Handle> run_;
  std::deque<v1::ExecuteResponse> backlog_;
  // All that has been queued since the backlog was last empty.
  size_t backlog_bytes_ = 0;
  // How the call ends, once the backlog has gone.
  std::optional<grpc::Status> status_;
  bool started_ = false;
  bool writing_ = false;
  bool client_left_ = false;
  // The call is gRPC's again, and must not be touched.
  bool finished_ = false;
};

}  // namespace

std::shared_ptr<Call> MakeExecuteCall(const Backend& backend) {
  return std::make_shared<Execution>(backend);
}

}  // namespace mog::service
