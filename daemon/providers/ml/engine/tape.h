#pragma once

// Reverse-mode gradients. Tensors live in the script and travel with each call; their handles say
// which recorded value, if any, each one is.

#include <cstdint>
#include <deque>
#include <unordered_map>
#include <vector>

#include "daemon/providers/ml/engine/operations.h"

namespace mog::ml {

using Gradients = std::unordered_map<uint64_t, Array>;

class Tape {
 public:
  // The position of a script's tensor. One that is new, or whose elements the script has changed,
  // starts a history of its own.
  size_t Enter(v1::Tensor tensor);

  // `result` is as the script will have it, rounded and with its handle.
  void Record(const Operation& operation, std::vector<size_t> inputs, std::optional<double> number,
              const v1::Tensor& result);

  // The gradient of `loss` for each tensor that it came from, by handle. It empties the tape.
  Gradients Backward(const v1::Tensor& loss);

 private:
  struct Node {
    // A view has no handle. A result has no data until it comes back as an operand or as the loss,
    // and so one that the script drops costs next to nothing.
    v1::Tensor value;
    // Null for a tensor with no history, and for a view, which has one input.
    const Operation* operation = nullptr;
    std::vector<size_t> inputs;
    std::optional<double> number;
    // Of a result's data, while that is absent.
    std::optional<uint64_t> digest;
  };

  // Whether it still has the elements that were recorded.
  static bool IsUnchanged(const Node& node, const v1::Tensor& tensor);

  // A node comes after its inputs.
  std::deque<Node> nodes_;
  std::unordered_map<uint64_t, size_t> by_handle_;
};

}  // namespace mog::ml
