#include "daemon/service/health.h"

#include <optional>

#include "daemon/service/rpc.h"
#include "health.pb.h"

namespace mog::service {
namespace {

using Response = grpc::health::v1::HealthCheckResponse;

constexpr size_t kMaxRequestBytes = 4096;

absl::StatusOr<std::string> ServiceNamedIn(const grpc::ByteBuffer& message) {
  grpc::health::v1::HealthCheckRequest request;
  MOG_RETURN_IF_ERROR(Decode(wire::Bounds::For(1, kMaxRequestBytes), message, request));
  return request.service();
}

Response Answer(int status) {
  Response response;
  response.set_status(static_cast<Response::ServingStatus>(status));
  return response;
}

}  // namespace

class Health::Check final : public Call {
 public:
  explicit Check(Health& health) : health_(health) {}

 private:
  void OnRead(const grpc::ByteBuffer& message) override {
    const absl::StatusOr<std::string> name = ServiceNamedIn(message);
    if (!name.ok()) return Close(ToGrpc(name.status()));
    std::unique_lock lock(health_.mutex_);
    const int status = health_.StatusOf(*name);
    lock.unlock();
    if (status != Response::SERVICE_UNKNOWN) return CloseWith(Answer(status));
    Close({grpc::NOT_FOUND, "ask about mog.v1.Runner, or leave the name empty"});
  }

  Health& health_;
};

// Its state is under Health's lock.
class Health::Watch final : public Call {
 public:
  explicit Watch(Health& health) : health_(health) {}

  // A client that is slow to read hears only the latest.
  void Update() {
    if (writing_ || !name_) return;
    if (cancelled_) {
      health_.watches_.erase(this);
      name_.reset();
      return Close(grpc::Status::CANCELLED);
    }
    const int status = health_.StatusOf(*name_);
    writing_ = std::exchange(told_, status) != status;
    if (writing_) StartWrite(Answer(status));
  }

 private:
  void OnRead(const grpc::ByteBuffer& message) override {
    absl::StatusOr<std::string> name = ServiceNamedIn(message);
    if (!name.ok()) return Close(ToGrpc(name.status()));
    const std::lock_guard lock(health_.mutex_);
    name_ = *std::move(name);
    health_.watches_.insert(this);
    Update();
  }

  void OnWritten(bool ok) override {
    const std::lock_guard lock(health_.mutex_);
    writing_ = false;
    cancelled_ |= !ok;
    Update();
  }

  void OnCancel() override {
    const std::lock_guard lock(health_.mutex_);
    cancelled_ = true;
    Update();
  }

  Health& health_;
  // Set while it is among the watches.
  std::optional<std::string> name_;
  int told_ = Response::UNKNOWN;
  bool writing_ = false;
  bool cancelled_ = false;
};

Health::Health()
    : service_(
          {{"/grpc.health.v1.Health/Check", [this] { return std::make_shared<Check>(*this); }},
           {"/grpc.health.v1.Health/Watch", [this] { return std::make_shared<Watch>(*this); }}}) {}

void Health::ReportStopping() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  TellWatches();
}

void Health::ReportRunner(bool serving) {
  const std::lock_guard lock(mutex_);
  runner_serving_ = serving;
  TellWatches();
}

int Health::StatusOf(const std::string& name) const {
  if (!name.empty() && name != "mog.v1.Runner") return Response::SERVICE_UNKNOWN;
  const bool serving = !stopping_ && (name.empty() || runner_serving_);
  return serving ? Response::SERVING : Response::NOT_SERVING;
}

// A watch that is cancelled and not writing has already left, so none leaves here.
void Health::TellWatches() {
  for (Watch* watch : watches_) watch->Update();
}

}  // namespace mog::service
