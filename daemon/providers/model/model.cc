#include "daemon/providers/model/model.h"

#include <fmt/format.h>

#include <list>

#include "daemon/providers/external/endpoint.h"
#include "daemon/providers/held.h"
#include "daemon/providers/model/budget.h"
#include "daemon/providers/model/conversation.h"
#include "daemon/providers/model/embeddings.h"
#include "daemon/providers/model/post.h"
#include "daemon/providers/model/usage.h"
#include "daemon/providers/scopes.h"
#include "daemon/providers/stateless.h"
#include "policy/json.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers {
namespace {

using std::chrono::milliseconds;

// A guess on the high side for most text. The service's own count replaces it.
constexpr uint64_t kBytesPerToken = 3;
constexpr size_t kMaxErrorBytes = 600;

enum class Work { kText, kEmbedding, kTensor };

Work WorkOf(const Call& call) {
  if (call.Argument("input").has_tensor_value()) {
    return Work::kTensor;
  }
  return call.function->name() == "embed" ? Work::kEmbedding : Work::kText;
}

bool CanDo(const config::Model& model, Work work) {
  return work == Work::kTensor
             ? model.api == "provider"
             : !(work == Work::kText ? model.model : model.embedding_model).empty();
}

Reply AsF32(Reply reply) {
  if (!reply.ok() || reply->tensor_value().dtype() == v1::D_TYPE_F32 ||
      !policy::CheckTensor(reply->tensor_value()).ok()) {
    return reply;
  }
  v1::Tensor& tensor = *reply->mutable_tensor_value();
  const v1::Tensor original = std::move(tensor);
  tensor.Clear();
  tensor.set_dtype(v1::D_TYPE_F32);
  *tensor.mutable_shape() = original.shape();
  for (size_t i = 0; i < original.data().size() / policy::DTypeSize(original.dtype()); ++i) {
    policy::AppendElement(tensor, policy::ElementAt(original, i));
  }
  return reply;
}

struct Models {
  Models(Loop& loop, const config::Config& config)
      : loop(loop), config(config), client(loop.get(), config.providers.http) {}

  Loop& loop;
  const config::Config& config;
  http::Client client;
  std::map<std::string, external::Endpoint> endpoints;
};

class ModelSession final : public Session {
 public:
  ModelSession(Models& models, Run& run) : models(models), run(run), budget(run.Budget("model")) {
    budget.Settle(0, run.Inherited("model"));
  }

  Prepared Prepare(Call& call) override;
  uint64_t Bequest() const override { return budget.committed(); }

  Models& models;
  Run& run;
  model::Budget budget;
  Holdings holdings;
  // Of the calls that wait for others to give back what they reserved.
  std::list<Timer*> waiting;

 private:
  absl::StatusOr<std::string> Choose(const Call& call) const {
    constexpr std::string_view kNeeds[] = {"text", "embeddings", "tensors"};
    const std::string& asked = call.Argument("model").string_value();
    std::vector<std::string> able;
    const auto& configured = models.config.providers.models;
    for (const auto& [alias, model] : configured) {
      // The service's own name for a model, such as "qwen2.5:7b", stands for its aliases.
      const std::string& served =
          WorkOf(call) == Work::kEmbedding ? model.embedding_model : model.model;
      const bool is_named = asked == (configured.contains(asked) ? alias : served);
      if (CanDo(model, WorkOf(call)) && (asked.empty() || is_named)) {
        able.push_back(alias);
      }
    }
    const std::vector<std::string> allowed = run.requested().Select("model", able);
    if (!allowed.empty()) {
      return allowed[0];
    }
    // One that the manifest lacks goes on, for the broker to deny and record.
    if (!asked.empty() && !run.requested().Decide({.capability = "model", .name = asked}).allowed) {
      return asked;
    }
    return Failed("no allowed model{} is configured for {}{}",
                  asked.empty() ? "" : " called " + policy::Excerpt(asked),
                  kNeeds[static_cast<int>(WorkOf(call))], Advice(call));
  }

  std::string Advice(const Call& call) const {
    const auto may_use = [&](const std::string& alias) {
      return call.WouldAllow({.capability = "model", .name = alias});
    };
    std::string advice;
    for (const policy::Rule& rule : run.requested().rules()) {
      if (rule.capability == "model" && rule.scope && may_use(rule.scope->name())) {
        const absl::Status known = CheckScope(models.config, rule);
        advice += known.ok() ? "" : fmt::format("; {}", MessageOf(known));
      }
    }
    std::vector<std::string> aliases;
    for (const auto& [alias, model] : models.config.providers.models) {
      if (models.config.mode == config::Mode::kPrivate || may_use(alias)) {
        aliases.push_back(alias);
      }
    }
    return advice +
           (aliases.empty() ? "" : fmt::format("; the aliases are {}", fmt::join(aliases, ", ")));
  }

  Prepared PrepareTensor(Call& call, const std::string& alias) {
    const policy::Target target{.capability = "model", .name = alias};
    return std::make_unique<Delegated>(call, target, [this, &call, alias](auto done) {
      const config::Model& model = models.config.providers.models.at(alias);
      v1::InvokeRequest request;
      request.set_run_id(run.id());
      request.set_function("predict");
      *request.add_arguments() = std::move(call.arguments[0]);
      external::Endpoint& endpoint =
          models.endpoints.try_emplace(alias, models.loop, models.config, model.url).first->second;
      return endpoint.Invoke(request, run, milliseconds(model.timeout_ms),
                             [done](Reply reply) { done(AsF32(std::move(reply))); });
    });
  }
};

class Completion final : public Operation {
 public:
  Completion(ModelSession& session, Call& call, const std::string& alias)
      : Operation({.capability = "model", .name = alias}),
        session_(session),
        call_(call),
        held_(session.run, session.holdings),
        wake_(session.models.loop.get(), [this] { SendWhenAffordable(); }) {}

  // The service may have done all the work of a call that was cancelled.
  ~Completion() override {
    StopWaiting();
    Settle(reserved_);
  }

  void Start() override {
    model_ = &session_.models.config.providers.models.at(target().name);
    dialect_ = model_->api == "anthropic"   ? &model::kAnthropic
               : model_->api == "responses" ? &model::kResponses
                                            : &model::kChatCompletions;
    if (WorkOf(call_) == Work::kText) {
      absl::StatusOr<model::Conversation> conversation = model::ConversationFor(call_, *model_);
      if (!conversation.ok()) {
        Finish(conversation.status());
        return;
      }
      conversation_ = *std::move(conversation);
      Guess(conversation_.system.size() + conversation_.messages.ByteSizeLong() +
            conversation_.tools.ByteSizeLong());
      SendWhenAffordable();
    } else if (const v1::List& texts = call_.Argument("texts").list_value();
               texts.items().empty()) {
      Finish(Invalid("there is no text to embed"));
    } else {
      embeddings_.emplace(*model_, texts);
      Guess(texts.ByteSizeLong());
      // So that no batch is paid for unless all can be.
      input_guess_ < session_.budget.unspent() ? SendBatch() : SendWhenAffordable();
    }
  }

 private:
  void Guess(size_t bytes) { input_guess_ = 1 + bytes / kBytesPerToken; }

  void SendBatch() {
    request_ = embeddings_->NextRequest();
    Guess(policy::At(request_, "input").ByteSizeLong());
    SendWhenAffordable();
  }

  void SendWhenAffordable() {
    StopWaiting();
    model::Budget& budget = session_.budget;
    if (budget.unspent() <= input_guess_) {
      Finish(Failed("the call needs more than the {} tokens left of the model budget of {}",
                    budget.unspent(), budget.limit()));
      return;
    }
    const uint64_t output = std::min(conversation_.max_tokens, budget.unspent() - input_guess_);
    if (!budget.TryReserve(input_guess_ + output)) {
      place_ = session_.waiting.insert(session_.waiting.end(), &wake_);
      return;
    }
    reserved_ = input_guess_ + output;
    held_by_budget_ = output < conversation_.max_tokens;
    conversation_.max_tokens = output;
    Send();
    WakeNext();
  }

  void Send() {
    if (!embeddings_) {
      request_ = dialect_->request(*model_, conversation_);
      model::AddParameters(request_, model_->parameters);
    }
    http::Request request{
        .method = "POST",
        .url = model_->url + (embeddings_ ? "/embeddings" : dialect_->chat_path),
        .headers = dialect_->headers(*model_),
        .body = std::make_shared<std::string>(policy::ToJson(std::exchange(request_, {}))),
        .timeout = milliseconds(model_->timeout_ms),
        .on_data = [this](http::Response& so_far, size_t) { return held_.Set(so_far.body.size()); },
    };
    request.headers.emplace_back("Content-Type", "application/json");
    if (const std::string& trace = session_.run.traceparent(); !trace.empty()) {
      request.headers.emplace_back("traceparent", trace);
    }
    step_ = model::PostWithRetries(session_.models.loop, session_.models.client, std::move(request),
                                   {model_->retries, call_.deadline},
                                   [this](const Reply& response) { Receive(response); });
  }

  void Receive(const Reply& response) {
    if (!response.ok()) {
      const bool unknown = absl::IsAborted(response.status());
      Settle(unknown ? reserved_ : 0);
      call_.aftermath = unknown ? kOutcomeUnknown : "";
      // Each service has limits of its own on a batch, and words them in its own way.
      const bool shrunk =
          embeddings_ && absl::IsInvalidArgument(response.status()) && embeddings_->Shrink();
      shrunk ? SendBatch() : Finish(response.status());
      return;
    }
    const std::string error = model::ErrorIn(*response);
    model::Tokens tokens = model::TokensOf(*response);
    if (tokens.total() == 0 && error.empty()) {
      tokens = {input_guess_,
                std::min(response->ByteSizeLong() / kBytesPerToken, conversation_.max_tokens)};
    }
    Settle(tokens.total());
    session_.run.CountTokens(tokens.input, tokens.output);
    if (!error.empty()) {
      Finish(Failed("the service failed: {}", error));
    } else if (embeddings_) {
      ReceiveBatch(*response);
    } else {
      Finish(Interpret(*response));
    }
  }

  void ReceiveBatch(const v1::Value& response) {
    absl::Status status = embeddings_->Add(response);
    status.Update(held_.Set(embeddings_->bytes()));
    if (!status.ok()) {
      Finish(status);
    } else {
      embeddings_->done() ? Finish(std::move(*embeddings_).Finish()) : SendBatch();
    }
  }

  Reply Interpret(const v1::Value& response) {
    MOG_ASSIGN_OR_RETURN(model::Answer answer, dialect_->answer(response));
    if (answer.end == model::Answer::End::kCutOff && held_by_budget_) {
      return Failed("the reply was cut off by the model budget of {}", session_.budget.limit());
    }
    return model::ReplyFor(*model_, conversation_, std::move(answer));
  }

  void Settle(uint64_t used) {
    session_.budget.Settle(std::exchange(reserved_, 0), used);
    WakeNext();
  }

  void WakeNext() {
    if (!session_.waiting.empty()) {
      session_.waiting.front()->Start(milliseconds(0));
    }
  }

  void StopWaiting() {
    if (place_) {
      session_.waiting.erase(*std::exchange(place_, std::nullopt));
    }
  }

  void Finish(Reply reply) {
    if (!reply.ok()) {
      // In this order, because half of a secret would not be recognised.
      std::string message(MessageOf(reply.status()));
      session_.models.config.secrets.Redact(message);
      reply = Failed("model {}: {}", target().name, policy::Excerpt(message, kMaxErrorBytes));
    }
    call_.Finish(std::move(reply));
  }

  ModelSession& session_;
  Call& call_;
  const config::Model* model_ = nullptr;
  const model::Dialect* dialect_ = nullptr;
  model::Conversation conversation_;
  std::optional<model::Embeddings> embeddings_;
  v1::Value request_;
  uint64_t input_guess_ = 0;
  uint64_t reserved_ = 0;
  bool held_by_budget_ = false;
  Held held_;
  Timer wake_;
  std::optional<std::list<Timer*>::iterator> place_;
  std::unique_ptr<Pending> step_;
};

Prepared ModelSession::Prepare(Call& call) {
  MOG_ASSIGN_OR_RETURN(const std::string alias, Choose(call));
  if (WorkOf(call) == Work::kTensor) {
    return PrepareTensor(call, alias);
  }
  return std::make_unique<Completion>(*this, call, alias);
}

}  // namespace

std::shared_ptr<Provider> MakeModel(Loop& loop, const config::Config& config) {
  return std::make_shared<ProviderOf<Models, ModelSession>>(loop, config);
}

}  // namespace mog::providers
