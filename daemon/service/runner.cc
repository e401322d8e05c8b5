#include "daemon/service/runner.h"

#include "daemon/durable/requests.h"
#include "daemon/run/replay.h"
#include "daemon/service/execute.h"
#include "daemon/service/watch.h"
#include "mog/v1/runner.grpc.pb.h"

namespace mog::service {
namespace {

using grpc::ByteBuffer;
using grpc::CallbackServerContext;
using grpc::ServerUnaryReactor;
using Caller = run::Engine::Caller;

// One unary call. It is authenticated and decoded on gRPC's thread, and served on the loop's.
class Unary final : public ServerUnaryReactor, public std::enable_shared_from_this<Unary> {
 public:
  Unary(Loop& loop, ByteBuffer& response) : loop_(loop), response_(response) {}

  template <typename Request>
  using Start = std::weak_ptr<run::Handle> (*)(const Backend&, Caller, Request,
                                               std::shared_ptr<Unary>);

  template <typename Request>
  static ServerUnaryReactor* Serve(const Backend& backend, const CallbackServerContext& context,
                                   const ByteBuffer& bytes, ByteBuffer& response,
                                   Start<Request> start) {
    const auto call = std::make_shared<Unary>(backend.loop, response);
    call->self_ = call;
    const auto request = std::make_shared<Request>();
    const auto caller = Authenticate(backend, context);
    const absl::Status status = caller.ok() ? Decode(backend, bytes, *request) : caller.status();
    if constexpr (requires { request->traceparent(); }) {
      TakeTraceparent(context, *request->mutable_traceparent());
    } else if constexpr (requires { request->run(); }) {
      TakeTraceparent(context, *request->mutable_run()->mutable_traceparent());
    }
    if (status.ok()) {
      backend.loop.Post([&backend, call, request, start, caller = *caller] {
        call->job_ = start(backend, caller, std::move(*request), call);
      });
    } else {
      call->Finish(ToGrpc(status));
    }
    return call.get();
  }

  template <typename Response>
  void Answer(const absl::StatusOr<Response>& response) {
    if (!response.ok()) return Finish(ToGrpc(response.status()));
    response_ = Encode(*response);
    Finish(grpc::Status::OK);
  }

 private:
  void OnCancel() override {
    loop_.Post([self = shared_from_this()] {
      if (const auto job = self->job_.lock()) job->Cancel(kClientLeft);
    });
  }

  void OnDone() override { const auto last = std::move(self_); }

  Loop& loop_;
  ByteBuffer& response_;
  std::shared_ptr<Unary> self_;
  std::weak_ptr<run::Handle> job_;
};

using Job = std::weak_ptr<run::Handle>;
using Call = std::shared_ptr<Unary>;

// The client of a call whose response is one `result`.
template <typename Response>
std::shared_ptr<run::Client> Gather(Call call) {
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
Job StartJob(const Backend& backend, Caller caller, Request request, Call call) {
  const auto job = backend.engine.Add<Kind>(
      std::move(caller), [call = std::move(call)](const auto& answer) { call->Answer(answer); });
  job->Start(std::move(request));
  return job;
}

template <typename Response, typename Request>
Job AskStore(const Backend& backend, Caller caller, Request request, Call call) {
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

Job StartRun(const Backend& backend, Caller caller, v1::RunRequest request, Call call) {
  return WithoutTools(backend.engine.StartRun(std::move(caller), std::move(request),
                                              Gather<v1::RunResponse>(std::move(call))));
}

Job OpenInstance(const Backend& backend, Caller caller, v1::OpenInstanceRequest request,
                 Call call) {
  return backend.engine.OpenInstance(std::move(caller), std::move(request),
                                     [call](const auto& answer) { call->Answer(answer); });
}

Job CallInstance(const Backend& backend, Caller caller, v1::CallInstanceRequest request,
                 Call call) {
  return WithoutTools(backend.engine.CallInstance(
      caller, std::move(request), Gather<v1::CallInstanceResponse>(std::move(call))));
}

Job CloseInstance(const Backend& backend, Caller caller, v1::CloseInstanceRequest request,
                  Call call) {
  absl::StatusOr<v1::CloseInstanceResponse> response = v1::CloseInstanceResponse();
  const absl::Status closed = backend.engine.CloseInstance(caller, request.instance_id());
  if (!closed.ok()) response = closed;
  call->Answer(response);
  return {};
}

template <template <typename> typename... Methods>
struct With {
  using Service = v1::Runner::Service;
};

template <template <typename> typename First, template <typename> typename... Rest>
struct With<First, Rest...> {
  using Service = First<typename With<Rest...>::Service>;
};

#define MOG_RAW(Name) v1::Runner::WithRawCallbackMethod_##Name
using RawRunner =
    With<MOG_RAW(Run), MOG_RAW(Execute), MOG_RAW(Check), MOG_RAW(Describe), MOG_RAW(Replay),
         MOG_RAW(OpenInstance), MOG_RAW(CallInstance), MOG_RAW(CloseInstance), MOG_RAW(StartRun),
         MOG_RAW(GetRun), MOG_RAW(WatchRun), MOG_RAW(ResumeRun), MOG_RAW(CancelRun)>::Service;
#undef MOG_RAW

#define MOG_UNARY_METHOD(Name, start)                                                     \
  ServerUnaryReactor* Name(CallbackServerContext* context, const ByteBuffer* bytes,       \
                           ByteBuffer* response) override {                               \
    return Unary::Serve<v1::Name##Request>(backend_, *context, *bytes, *response, start); \
  }                                                                                       \
  using RawRunner::Name

class RunnerService final : public RawRunner {
 public:
  explicit RunnerService(const Backend& backend) : backend_(backend) {}

  MOG_UNARY_METHOD(Run, service::StartRun);
  MOG_UNARY_METHOD(Check, StartJob<run::Check>);
  MOG_UNARY_METHOD(Describe, StartJob<run::Describe>);
  MOG_UNARY_METHOD(Replay, StartJob<run::Replay>);
  MOG_UNARY_METHOD(OpenInstance, service::OpenInstance);
  MOG_UNARY_METHOD(CallInstance, service::CallInstance);
  MOG_UNARY_METHOD(CloseInstance, service::CloseInstance);
  MOG_UNARY_METHOD(StartRun, AskStore<v1::StartRunResponse>);
  MOG_UNARY_METHOD(GetRun, AskStore<v1::GetRunResponse>);
  MOG_UNARY_METHOD(ResumeRun, AskStore<v1::ResumeRunResponse>);
  MOG_UNARY_METHOD(CancelRun, AskStore<v1::CancelRunResponse>);

  using RawRunner::Execute;
  RawStream* Execute(CallbackServerContext* context) override {
    return StartExecute(backend_, *context);
  }

  using RawRunner::WatchRun;
  RawWriter* WatchRun(CallbackServerContext* context, const ByteBuffer* bytes) override {
    return StartWatch(backend_, *context, *bytes);
  }

 private:
  const Backend& backend_;
};

#undef MOG_UNARY_METHOD

}  // namespace

std::unique_ptr<grpc::Service> MakeRunnerService(const Backend& backend) {
  return std::make_unique<RunnerService>(backend);
}

}  // namespace mog::service
