#include "daemon/service/watch.h"

#include <deque>
#include <optional>

#include "daemon/durable/requests.h"

namespace mog::service {
namespace {

// gRPC's threads only decode and post. All of the state belongs to the loop's thread.
class Watching final : public Call, public durable::Watch::Reader {
 public:
  explicit Watching(const Backend& backend) : backend_(backend) {}

  void Send(std::vector<v1::WatchRunResponse> events) override {
    backlog_.assign(std::move_iterator(events.begin()), std::move_iterator(events.end()));
    WriteNext();
  }

  void Finish(const absl::Status& status) override {
    status_ = ToGrpc(status);
    if (!status.ok()) backlog_.clear();
    WriteNext();
  }

 private:
  void OnRead(const grpc::ByteBuffer& message) override {
    v1::WatchRunRequest request;
    const auto caller = Authenticate(backend_, context());
    absl::Status status = caller.ok() ? Decode(backend_.bounds, message, request) : caller.status();
    status.Update(CheckDurable(backend_));
    if (!status.ok()) return Close(ToGrpc(status));
    backend_.loop.Post([this, self = Share(this), caller = *caller, request] {
      if (client_left_) return Finish(absl::CancelledError(kClientLeft));
      const auto watch = backend_.engine.Add<durable::Watch>(caller, self);
      watch_ = watch;
      watch->Start(*backend_.durable, request);
    });
  }

  void OnWritten(bool ok) override {
    backend_.loop.Post([this, self = shared_from_this(), ok] {
      writing_ = false;
      if (!ok) OnClientLeft();
      WriteNext();
    });
  }

  void OnCancel() override {
    backend_.loop.Post([this, self = shared_from_this()] { OnClientLeft(); });
  }

  void OnClientLeft() {
    client_left_ = true;
    backlog_.clear();
    if (const auto watch = watch_.lock()) watch->Cancel(kClientLeft);
  }

  void WriteNext() {
    if (writing_ || finished_) return;
    if (!backlog_.empty()) {
      writing_ = true;
      StartWrite(backlog_.front());
      return backlog_.pop_front();
    }
    finished_ = status_.has_value();
    if (finished_) return Close(*status_);
    if (const auto watch = watch_.lock()) watch->More();
  }

  const Backend& backend_;
  std::weak_ptr<durable::Watch> watch_;
  std::deque<v1::WatchRunResponse> backlog_;
  // How the call ends, once the backlog has gone.
  std::optional<grpc::Status> status_;
  bool writing_ = false;
  bool client_left_ = false;
  bool finished_ = false;
};

}  // namespace

std::shared_ptr<Call> MakeWatchRunCall(const Backend& backend) {
  return std::make_shared<Watching>(backend);
}

absl::Status CheckDurable(const Backend& backend) {
  if (backend.durable != nullptr) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "a private daemon stores nothing, so it has no durable runs; use a shared mogd");
}

}  // namespace mog::service
