#include "daemon/service/runner.h"

#include "daemon/service/execute.h"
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

  // `start` takes the caller, the request and the call, and gives the job.
  template <typename Request, typename Start>
  static ServerUnaryReactor* Serve(const Backend& backend, const CallbackServerContext& context,
                                   const ByteBuffer& bytes, ByteBuffer& response, Start start) {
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
      backend.loop.Post([call, request, start, caller = *caller] {
        call->job_ = start(caller, std::move(*request), call);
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
  std::weak_ptr<run::Job> job_;
};

// Gathers a run's output into its result.
class Gatherer final : public run::Client {
 public:
  explicit Gatherer(std::shared_ptr<Unary> call) : call_(std::move(call)) {}

  void Send(v1::ExecuteResponse event) override {
    if (event.has_stdout()) output_.mutable_stdout()->append(event.stdout());
    if (event.has_log()) *output_.add_logs() = std::move(*event.mutable_log());
  }

  void Finish(absl::StatusOr<v1::RunResult> result) override {
    if (!result.ok()) return call_->Answer(result);
    result->mutable_stdout()->swap(*output_.mutable_stdout());
    result->mutable_logs()->Swap(output_.mutable_logs());
    v1::RunResponse response;
    *response.mutable_result() = *std::move(result);
    call_->Answer<v1::RunResponse>(std::move(response));
  }

 private:
  std::shared_ptr<Unary> call_;
  v1::RunResult output_;
};

using v1::Runner;
using RawRunner = Runner::WithRawCallbackMethod_Run<Runner::WithRawCallbackMethod_Execute<
    Runner::WithRawCallbackMethod_Check<Runner::WithRawCallbackMethod_Describe<Runner::Service>>>>;

class RunnerService final : public RawRunner {
 public:
  explicit RunnerService(const Backend& backend) : backend_(backend) {}

  using RawRunner::Check;
  using RawRunner::Describe;
  using RawRunner::Execute;
  using RawRunner::Run;

  ServerUnaryReactor* Run(CallbackServerContext* context, const ByteBuffer* bytes,
                          ByteBuffer* response) override {
    const auto start = [this](Caller caller, v1::RunRequest request, std::shared_ptr<Unary> call) {
      const auto run = backend_.engine.StartRun(std::move(caller), std::move(request),
                                                std::make_shared<Gatherer>(std::move(call)));
      run.lock()->tools().Close("tools can be called only over Execute, and this client used Run");
      return run;
    };
    return Unary::Serve<v1::RunRequest>(backend_, *context, *bytes, *response, start);
  }

  RawStream* Execute(CallbackServerContext* context) override {
    return StartExecute(backend_, *context);
  }

  ServerUnaryReactor* Check(CallbackServerContext* context, const ByteBuffer* bytes,
                            ByteBuffer* response) override {
    const auto start = [this](Caller caller, v1::CheckRequest request,
                              std::shared_ptr<Unary> call) {
      return backend_.engine.StartCheck(std::move(caller), std::move(request),
                                        [call](const auto& answer) { call->Answer(answer); });
    };
    return Unary::Serve<v1::CheckRequest>(backend_, *context, *bytes, *response, start);
  }

  ServerUnaryReactor* Describe(CallbackServerContext* context, const ByteBuffer* bytes,
                               ByteBuffer* response) override {
    const auto start = [this](Caller caller, v1::DescribeRequest request,
                              std::shared_ptr<Unary> call) {
      return backend_.engine.StartDescribe(std::move(caller), std::move(request),
                                           [call](const auto& answer) { call->Answer(answer); });
    };
    return Unary::Serve<v1::DescribeRequest>(backend_, *context, *bytes, *response, start);
  }

 private:
  const Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRunnerService(const Backend& backend) {
  return std::make_unique<RunnerService>(backend);
}

}  // namespace mog::service
