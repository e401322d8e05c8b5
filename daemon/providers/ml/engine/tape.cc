#include "daemon/providers/ml/engine/tape.h"

#include <xxhash.h>

#include <utility>

namespace mog::ml {
namespace {

uint64_t DigestOf(const v1::Tensor& tensor) {
  return XXH3_64bits(tensor.data().data(), tensor.data().size());
}

void Accumulate(std::optional<Array>& total, Array part) {
  total = total ? Zip(*total, part.As(total->shape), std::plus()) : std::move(part);
}

}  // namespace

bool Tape::IsUnchanged(const Node& node, const v1::Tensor& tensor) {
  return node.value.dtype() == tensor.dtype() &&
         (node.digest ? *node.digest == DigestOf(tensor) : node.value.data() == tensor.data());
}

size_t Tape::Enter(v1::Tensor tensor) {
  const auto known = by_handle_.find(tensor.handle());
  if (known == by_handle_.end() || !IsUnchanged(nodes_[known->second], tensor)) {
    by_handle_[tensor.handle()] = nodes_.size();
    nodes_.push_back({std::move(tensor)});
    return nodes_.size() - 1;
  }
  Node& node = nodes_[known->second];
  const bool is_view = ShapeOf(node.value) != ShapeOf(tensor);
  if (std::exchange(node.digest, std::nullopt)) {
    node.value.set_data(is_view ? std::string(tensor.data()) : std::move(*tensor.mutable_data()));
  }
  if (!is_view) {
    return known->second;
  }
  tensor.clear_handle();
  nodes_.push_back({.value = std::move(tensor), .inputs = {known->second}});
  return nodes_.size() - 1;
}

void Tape::Record(const Operation& operation, std::vector<size_t> inputs,
                  std::optional<double> number, const v1::Tensor& result) {
  v1::Tensor outline;
  outline.set_dtype(result.dtype());
  outline.set_handle(result.handle());
  *outline.mutable_shape() = result.shape();
  by_handle_[result.handle()] = nodes_.size();
  nodes_.push_back({std::move(outline), &operation, std::move(inputs), number, DigestOf(result)});
}

Gradients Tape::Backward(const v1::Tensor& loss) {
  if (CountOf(ShapeOf(loss)) != 1) {
    throw Refusal("the loss must have one element, not the shape " + Print(ShapeOf(loss)));
  }
  const size_t last = Enter(loss);
  if (nodes_[last].inputs.empty()) {
    throw Refusal(
        "the loss has no recorded history: it was made under no_grad, outside ml, or before the "
        "last backward");
  }
  by_handle_.clear();
  std::deque<Node> nodes = std::exchange(nodes_, {});
  std::vector<std::optional<Array>> totals(last + 1);
  totals[last] = Array(ShapeOf(loss), 1);
  Gradients gradients;
  for (nodes.resize(last + 1); !nodes.empty(); nodes.pop_back()) {
    const Node& node = nodes.back();
    std::optional<Array> total = std::move(totals[nodes.size() - 1]);
    if (!total) {
      continue;
    }
    if (node.operation != nullptr) {
      const Array a = Decode(nodes[node.inputs.front()].value);
      const Array b = node.inputs.size() > 1 ? Decode(nodes[node.inputs.back()].value) : Array();
      const Array out = Decode(node.value);
      for (size_t which = 0; which < node.inputs.size(); ++which) {
        Accumulate(
            totals[node.inputs[which]],
            node.operation->backward({a, b, node.number}, out, *total, static_cast<int>(which)));
      }
    } else if (!node.inputs.empty()) {
      Accumulate(totals[node.inputs[0]], total->As(ShapeOf(nodes[node.inputs[0]].value)));
    }
    // Of a tensor that was changed between uses, the latest value's gradient stands.
    if (node.value.handle() != 0) {
      gradients.try_emplace(node.value.handle(), *std::move(total));
    }
  }
  return gradients;
}

}  // namespace mog::ml
