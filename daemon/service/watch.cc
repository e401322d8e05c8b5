#include "daemon/service/watch.h"

#include <deque>
#include <optional>

#include "daemon/durable/requests.h"

namespace mog::service {
namespace {

// gRPC's threads only decode and post. All of the state belongs to the loop's thread.
class Watching final : public RawWriter,
                       public durable::Watch::Reader,
                       public std::enable_shared_from_this<Watching> {
 public:
  explicit Watching(const Backend& backend) : backend_(backend) {}

  void Begin(const grpc::CallbackServerContext& context, const grpc::ByteBuffer& bytes) {
    self_ = shared_from_this();
    v1::WatchRunRequest request;
    const auto caller = Authenticate(backend_, context);
    absl::Status status = caller.ok() ? Decode(backend_, bytes, request) : caller.status();
    status.Update(CheckDurable(backend_));
    if (!status.ok()) return RawWriter::Finish(ToGrpc(status));
    backend_.loop.Post([this, self = self_, caller = *caller, request] {
      const auto watch = backend_.engine.Add<durable::Watch>(caller, self);
      watch_ = watch;
      watch->Start(*backend_.durable, request);
    });
  }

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
  void OnWriteDone(bool ok) override {
    backend_.loop.Post([this, self = shared_from_this(), ok] {
      writing_ = false;
      if (!ok) OnClientLeft();
      WriteNext();
    });
  }

  void OnCancel() override {
    backend_.loop.Post([this, self = shared_from_this()] { OnClientLeft(); });
  }

  void OnDone() override { const auto last = std::move(self_); }

  void OnClientLeft() {
    backlog_.clear();
    if (const auto watch = watch_.lock()) watch->Cancel(kClientLeft);
  }

  void WriteNext() {
    if (writing_ || finished_) return;
    if (!backlog_.empty()) {
      outgoing_ = Encode(backlog_.front());
      backlog_.pop_front();
      writing_ = true;
      return StartWrite(&outgoing_);
    }
    finished_ = status_.has_value();
    if (finished_) return RawWriter::Finish(*status_);
    if (const auto watch = watch_.lock()) watch->More();
  }

  const Backend& backend_;
  std::shared_ptr<Watching> self_;
  std::weak_ptr<durable::Watch> watch_;
  std::deque<v1::WatchRunResponse> backlog_;
  grpc::ByteBuffer outgoing_;
  // How the call ends, once the backlog has gone.
  std::optional<grpc::Status> status_;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace

RawWriter* StartWatch(const Backend& backend, const grpc::CallbackServerContext& context,
                      const grpc::ByteBuffer& bytes) {
  const auto watching = std::make_shared<Watching>(backend);
  watching->Begin(context, bytes);
  return watching.get();
}

absl::Status CheckDurable(const Backend& backend) {
  if (backend.durable != nullptr) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "a private daemon stores nothing, so it has no durable runs; use a shared mogd");
}

}  // namespace mog::service
