#include "daemon/providers/ml/engine/engine.h"

#include <algorithm>

#include "policy/limits.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::ml {
namespace {

// Nothing tells this process when the script drops a Gradients value.
constexpr size_t kKeptGradients = 4;

}  // namespace

ipc::MlResponse OutOfMemory(const v1::Limits& limits) {
  ipc::MlResponse response;
  response.set_limit("memory");
  response.set_error(fmt::format(
      "ml went over {}; it keeps each operation until the next backward, except under no_grad",
      policy::DescribeLimit(limits, "memory")));
  return response;
}

Engine::Engine(const ipc::MlSetup& setup) : limits_(setup.limits()), random_(setup.seed()) {
  uint64_t room = limits_.memory_bytes();
  const auto read = [&](const std::string& path) {
    v1::Tensor tensor = ReadArrayFile(path, room);
    room -= tensor.data().size();
    return tensor;
  };
  for (const ipc::MlSetup::Dataset& dataset : setup.datasets()) {
    try {
      v1::Tensor images = read(dataset.images_path());
      datasets_.emplace(dataset.name(), Dataset(std::move(images), read(dataset.labels_path())));
    } catch (const Refusal& refusal) {
      datasets_.emplace(dataset.name(), refusal);
    }
  }
}

ipc::MlResponse Engine::Answer(ipc::MlRequest request) {
  ipc::MlResponse response;
  response.set_id(request.id());
  try {
    *response.mutable_value() = Dispatch(request);
  } catch (const Refusal& refusal) {
    response.set_error(fmt::format("ml.{}: {}", request.function(), refusal.what()));
    response.set_limit(refusal.limit);
  }
  return response;
}

v1::Value Engine::Dispatch(ipc::MlRequest& request) {
  const std::string& name = request.function();
  const auto& arguments = request.arguments();
  if (const Operation* operation = FindOperation(name)) {
    return Apply(*operation, request);
  }
  if (name == "argmax") {
    const Array array = Decode(arguments[0].tensor_value());
    return Publish(ArgMax({array, array, policy::AsNumber(arguments[1])}), v1::D_TYPE_I64);
  }
  if (name == "backward") {
    return Backward(arguments[0].tensor_value());
  }
  if (name == "grad") {
    return Gradient(policy::At(arguments[0], "id").int_value(), arguments[1].tensor_value());
  }
  if (name == "next_batch") {
    return NextBatch(arguments[0].int_value(), arguments[1].string_value());
  }
  if (name == "zeros" || name == "ones" || name == "randn") {
    return Create(request);
  }
  throw Refusal("it cannot be called");
}

v1::Value Engine::Create(const ipc::MlRequest& request) {
  Shape shape;
  for (const v1::Value& length : request.arguments(0).list_value().items()) {
    shape.push_back(length.int_value());
  }
  const std::string& dtype_name = request.arguments(1).string_value();
  const v1::DType dtype = policy::DTypeNamed(dtype_name);
  if (dtype == v1::D_TYPE_UNSPECIFIED) {
    throw Refusal(fmt::format("\"{}\" is not a dtype", policy::Excerpt(dtype_name)));
  }
  CheckSize(shape, dtype);
  Array array(shape, request.function() == "ones" ? 1 : 0);
  if (request.function() == "randn") {
    std::normal_distribution normal;
    array = Map(std::move(array), [&](double) { return normal(random_); });
  }
  return Publish(array, dtype);
}

v1::Value Engine::Apply(const Operation& operation, ipc::MlRequest& request) {
  std::vector<v1::Tensor*> tensors;
  std::optional<double> number;
  for (v1::Value& argument : *request.mutable_arguments()) {
    if (argument.has_tensor_value()) {
      tensors.push_back(argument.mutable_tensor_value());
    } else {
      number = policy::AsNumber(argument);
    }
  }
  const v1::Tensor& a = *tensors.front();
  const v1::Tensor& b = *tensors.back();
  v1::Value result;
  if (operation.name == "matmul" && AreF32Matrices(a, b)) {
    CheckSize({a.shape(0), b.shape(1)}, a.dtype());
    result = Publish(MultiplyF32(a, b));
  } else {
    const Array second = tensors.size() > 1 ? Decode(b) : Array();
    result = Publish(operation.forward({Decode(a), second, number}), a.dtype());
  }
  if (request.record()) {
    std::vector<size_t> inputs(tensors.size());
    std::ranges::transform(tensors, inputs.begin(),
                           [&](v1::Tensor* tensor) { return tape_.Enter(std::move(*tensor)); });
    tape_.Record(operation, std::move(inputs), number, result.tensor_value());
  }
  return result;
}

v1::Value Engine::Backward(const v1::Tensor& loss) {
  Gradients found = tape_.Backward(loss);
  gradients_[++last_gradients_] = std::move(found);
  if (gradients_.size() > kKeptGradients) {
    gradients_.erase(gradients_.begin());
  }
  v1::Value value;
  policy::Put(value, "id", policy::IntValue(last_gradients_));
  return value;
}

v1::Value Engine::Gradient(int64_t id, const v1::Tensor& tensor) {
  const auto gradients = gradients_.find(id);
  if (gradients == gradients_.end()) {
    throw Refusal(fmt::format("only the latest {} Gradients are kept", kKeptGradients));
  }
  const Shape shape = ShapeOf(tensor);
  const auto found = gradients->second.find(tensor.handle());
  if (found == gradients->second.end() || found->second.data.size() != CountOf(shape)) {
    throw Refusal("the loss was not computed from this tensor by recorded ml operations");
  }
  return Publish(found->second.As(shape), tensor.dtype());
}

v1::Value Engine::NextBatch(int64_t count, const std::string& name) {
  const auto found = datasets_.find(name);
  if (found == datasets_.end()) {
    throw Refusal(fmt::format("the configuration has no [ml.datasets.{}]", policy::Excerpt(name)));
  }
  if (const Refusal* fault = std::get_if<Refusal>(&found->second)) {
    throw *fault;
  }
  Dataset& dataset = std::get<Dataset>(found->second);
  CheckSize({count, dataset.row_length()}, v1::D_TYPE_F32);
  const Dataset::Batch batch = dataset.Next(count, random_);
  v1::Value value;
  policy::Put(value, "images", Publish(batch.images, v1::D_TYPE_F32));
  policy::Put(value, "labels", Publish(batch.labels, v1::D_TYPE_I64));
  return value;
}

void Engine::CheckSize(const Shape& shape, v1::DType dtype) const {
  const uint64_t bytes = CountOf(shape) * policy::DTypeSize(dtype);
  const bool over_tensor = bytes > limits_.tensor_bytes();
  if (over_tensor || bytes > limits_.call_bytes()) {
    const std::string limit = over_tensor ? "tensor" : "call_bytes";
    throw Refusal(fmt::format("a tensor of shape {} is larger than {}", Print(shape),
                              policy::DescribeLimit(limits_, limit)),
                  limit);
  }
}

v1::Value Engine::Publish(const Array& array, v1::DType dtype) {
  CheckSize(array.shape, dtype);
  return Publish(Encode(array, dtype));
}

v1::Value Engine::Publish(v1::Tensor tensor) {
  tensor.set_handle(++last_handle_);
  v1::Value value;
  *value.mutable_tensor_value() = std::move(tensor);
  return value;
}

}  // namespace mog::ml
