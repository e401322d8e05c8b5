#include "daemon/run/client.h"

namespace mog::run {

void Gatherer::Send(v1::ExecuteResponse event) {
  if (event.has_stdout()) output_.mutable_stdout()->append(event.stdout());
  if (event.has_log()) *output_.add_logs() = std::move(*event.mutable_log());
}

void Gatherer::Finish(absl::StatusOr<v1::RunResult> result) {
  if (result.ok()) {
    result->mutable_stdout()->swap(*output_.mutable_stdout());
    result->mutable_logs()->Swap(output_.mutable_logs());
  }
  done_(std::move(result));
}

class ToolCalls::Open final : public providers::Pending {
 public:
  Open(ToolCalls& calls, uint64_t id) : calls_(calls), id_(id) {}

  ~Open() override {
    if (calls_.open_.erase(id_) == 0) return;
    v1::ExecuteResponse event;
    event.set_tool_cancelled(id_);
    calls_.client_.Send(std::move(event));
  }

 private:
  ToolCalls& calls_;
  uint64_t id_;
};

absl::StatusOr<std::unique_ptr<providers::Pending>> ToolCalls::Start(
    std::string name, v1::Value arguments, std::function<void(providers::Reply)> done) {
  if (!closed_because_.empty()) return Failed("{}", closed_because_);
  open_[++last_id_] = std::move(done);
  v1::ExecuteResponse event;
  v1::ToolCall& call = *event.mutable_tool_call();
  call.set_id(last_id_);
  call.set_name(std::move(name));
  *call.mutable_arguments() = std::move(arguments);
  client_.Send(std::move(event));
  return std::make_unique<Open>(*this, last_id_);
}

void ToolCalls::Answer(v1::ToolResult& result) {
  const auto call = open_.extract(result.id());
  if (!call) return;
  if (result.has_error()) return call.mapped()(Failed("{}", result.error()));
  if (result.value().kind_case() == v1::Value::KIND_NOT_SET) {
    result.mutable_value()->mutable_null_value();
  }
  call.mapped()(std::move(*result.mutable_value()));
}

void ToolCalls::Close(std::string why) {
  closed_because_ = std::move(why);
  while (!open_.empty()) open_.extract(open_.begin()).mapped()(Failed("{}", closed_because_));
}

void ToolCalls::Abandon() {
  closed_because_ = "the run has ended";
  open_.clear();
}

}  // namespace mog::run
