#include "daemon/service/runner.h"

#include "daemon/durable/requests.h"
#include "daemon/run/replay.h"
#include "daemon/service/execute.h"
#include "daemon/service/watch.h"
#include "mog/v1/runner.pb.h"

namespace mog::service {
namespace {

using Caller = run::Engine::Caller;
using Job = std::weak_ptr<run::Handle>;

class Unary : public Call {
 public:
  explicit Unary(const Backend& backend) : backend_(backend) {}

  template <typename Response>
  void Answer(const absl::StatusOr<Response>& response) {
    response.ok() ? CloseWith(*response) : Close(ToGrpc(response.status()));
  }

 protected:
  void OnCancel() override {
    backend_.loop.Post([this, self = shared_from_this()] {
      client_left_ = true;
      if (const auto job = job_.lock()) job->Cancel(kClientLeft);
    });
  }

  const Backend& backend_;
  Job job_;
  bool client_left_ = false;
};

using UnaryCall = std::shared_ptr<Unary>;

template <typename Request>
using Start = Job (*)(const Backend&, Caller, Request, UnaryCall);

// It is authenticated and decoded on gRPC's thread, and served on the loop's.
template <typename Request>
class UnaryOf final : public Unary {
 public:
  UnaryOf(const Backend& backend, Start<Request> start) : Unary(backend), start_(start) {}

 private:
  void OnRead(const grpc::ByteBuffer& message) override {
    const auto caller = Authenticate(backend_, context());
    const absl::Status status =
        caller.ok() ? Decode(backend_.bounds, message, request_) : caller.status();
    if (!status.ok()) return Close(ToGrpc(status));
    if constexpr (requires { request_.traceparent(); }) {
      TakeTraceparent(context(), *request_.mutable_traceparent());
    } else if constexpr (requires { request_.run(); }) {
      TakeTraceparent(context(), *request_.mutable_run()->mutable_traceparent());
    }
    backend_.loop.Post([this, self = Share(this), caller = *caller] {
      if (client_left_) return Close({grpc::CANCELLED, kClientLeft});
      job_ = start_(backend_, caller, std::move(request_), self);
    });
  }

  Start<Request> start_;
  Request request_;
};

// The client of a call whose response is one `result`.
template <typename Response>
std::shared_ptr<run::Client> Gather(UnaryCall call) {
  return std::make_shared<run::Gatherer>([call = std::move(call)](auto result) {
    if (!result.ok()) return call->Answer(result);
    Response response;
    *response.mutable_result() = *std::move(result);
    call->template Answer<Response>(std::move(response));
  });
}

Job WithoutTools(Job job) {
  if (const auto handle = job.lock()) {
    handle->tools()->Close("tools can be called only over Execute, which this client did not use");
  }
  return job;
}

// For a job whose answer is the response.
template <typename Kind, typename Request>
Job StartJob(const Backend& backend, Caller caller, Request request, UnaryCall call) {
  const auto job = backend.engine.Add<Kind>(
      std::move(caller), [call = std::move(call)](const auto& answer) { call->Answer(answer); });
  job->Start(std::move(request));
  return job;
}

template <typename Response, typename Request>
Job AskStore(const Backend& backend, Caller caller, Request request, UnaryCall call) {
  if (const absl::Status stored = CheckDurable(backend); !stored.ok()) {
    call->Answer<Response>(stored);
    return {};
  }
  const auto answer = [call](absl::StatusOr<v1::StartRunResponse> found) {
    if (!found.ok() || std::is_same_v<Response, v1::StartRunResponse>) return call->Answer(found);
    Response response;
    response.mutable_run()->Swap(found->mutable_run());
    call->Answer<Response>(std::move(response));
  };
  const auto job = backend.engine.Add<durable::Request>(std::move(caller), answer);
  job->Start(*backend.durable, std::move(request));
  return job;
}

Job StartRun(const Backend& backend, Caller caller, v1::RunRequest request, UnaryCall call) {
  return WithoutTools(backend.engine.StartRun(std::move(caller), std::move(request),
                                              Gather<v1::RunResponse>(std::move(call))));
}

Job OpenInstance(const Backend& backend, Caller caller, v1::OpenInstanceRequest request,
                 UnaryCall call) {
  return backend.engine.OpenInstance(std::move(caller), std::move(request),
                                     [call](const auto& answer) { call->Answer(answer); });
}

Job CallInstance(const Backend& backend, Caller caller, v1::CallInstanceRequest request,
                 UnaryCall call) {
  return WithoutTools(backend.engine.CallInstance(
      caller, std::move(request), Gather<v1::CallInstanceResponse>(std::move(call))));
}

Job CloseInstance(const Backend& backend, Caller caller, v1::CloseInstanceRequest request,
                  UnaryCall call) {
  absl::StatusOr<v1::CloseInstanceResponse> response = v1::CloseInstanceResponse();
  const absl::Status closed = backend.engine.CloseInstance(caller, request.instance_id());
  if (!closed.ok()) response = closed;
  call->Answer(response);
  return {};
}

template <typename Request>
Service::Method UnaryMethod(const char* path, const Backend& backend, Start<Request> start) {
  return {path, [&backend, start] { return std::make_shared<UnaryOf<Request>>(backend, start); }};
}

}  // namespace

std::unique_ptr<Service> MakeRunnerService(const Backend& backend) {
#define MOG_UNARY(Name, start) \
  UnaryMethod<v1::Name##Request>("/mog.v1.Runner/" #Name, backend, start)
  return std::make_unique<Service>(std::vector<Service::Method>{
      MOG_UNARY(Run, StartRun),
      MOG_UNARY(Check, StartJob<run::Check>),
      MOG_UNARY(Describe, StartJob<run::Describe>),
      MOG_UNARY(Replay, StartJob<run::Replay>),
      MOG_UNARY(OpenInstance, OpenInstance),
      MOG_UNARY(CallInstance, CallInstance),
      MOG_UNARY(CloseInstance, CloseInstance),
      MOG_UNARY(StartRun, AskStore<v1::StartRunResponse>),
      MOG_UNARY(GetRun, AskStore<v1::GetRunResponse>),
      MOG_UNARY(ResumeRun, AskStore<v1::ResumeRunResponse>),
      MOG_UNARY(CancelRun, AskStore<v1::CancelRunResponse>),
      {"/mog.v1.Runner/Execute", [&backend] { return MakeExecuteCall(backend); }},
      {"/mog.v1.Runner/WatchRun", [&backend] { return MakeWatchRunCall(backend); }},
  });
#undef MOG_UNARY
}

}  // namespace mog::service
