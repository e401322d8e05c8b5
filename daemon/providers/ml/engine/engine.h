#pragma once

#include <map>
#include <random>
#include <string>
#include <variant>

#include "daemon/providers/ml/engine/dataset.h"
#include "daemon/providers/ml/engine/tape.h"
#include "mog/ipc/ml.pb.h"

namespace mog::ml {

// It ends the run, so it need answer no request in particular.
ipc::MlResponse OutOfMemory(const v1::Limits& limits);

// The functions of ml.mogdecl, and one run's state.
class Engine {
 public:
  // Reads the data sets. One that is faulty fails the calls that use it.
  explicit Engine(const ipc::MlSetup& setup);

  ipc::MlResponse Answer(ipc::MlRequest request);

 private:
  v1::Value Dispatch(ipc::MlRequest& request);
  v1::Value Create(const ipc::MlRequest& request);
  v1::Value Apply(const Operation& operation, ipc::MlRequest& request);
  v1::Value Backward(const v1::Tensor& loss);
  v1::Value Gradient(int64_t id, const v1::Tensor& tensor);
  v1::Value NextBatch(int64_t count, const std::string& name);

  void CheckSize(const Shape& shape, v1::DType dtype) const;
  // As a tensor with a new handle.
  v1::Value Publish(const Array& array, v1::DType dtype);
  v1::Value Publish(v1::Tensor tensor);

  v1::Limits limits_;
  std::mt19937_64 random_;
  std::map<std::string, std::variant<Dataset, Refusal>> datasets_;
  Tape tape_;
  // The latest few, by id.
  std::map<int64_t, Gradients> gradients_;
  int64_t last_gradients_ = 0;
  uint64_t last_handle_ = 0;
};

}  // namespace mog::ml
