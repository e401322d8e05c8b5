#include "daemon/providers/model/embeddings.h"

#include <algorithm>

#include "daemon/providers/model/dialect.h"
#include "policy/tensor.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::At;

// OpenAI takes 300,000 tokens in one request, and a token is at least a byte.
constexpr size_t kMaxBatchBytes = 300'000;

}  // namespace

Embeddings::Embeddings(const config::Model& model, const v1::List& texts)
    : model_(model), texts_(texts), max_count_(static_cast<int>(model.embedding_batch)) {
  rows_.set_dtype(v1::D_TYPE_F32);
  rows_.add_shape(0);
  rows_.add_shape(0);
}

v1::Value Embeddings::NextRequest() {
  v1::Value request =
      policy::MapValue({{"model", model_.embedding_model}, {"encoding_format", "float"}});
  v1::Value& input = policy::Put(request, "input", policy::ListValue());
  size_t bytes = 0;
  for (count_ = 0; count_ < max_count_ && rows_.shape(0) + count_ < texts_.items_size(); ++count_) {
    const v1::Value& text = texts_.items(static_cast<int>(rows_.shape(0)) + count_);
    bytes += text.string_value().size();
    if (bytes > kMaxBatchBytes && count_ > 0) {
      break;
    }
    policy::Append(input, text);
  }
  AddParameters(request, model_.embedding_parameters);
  return request;
}

absl::Status Embeddings::Add(const v1::Value& response) {
  const auto& items = At(response, "data").list_value().items();
  // The rows may come in any order. Gemini leaves an index out.
  std::vector<const v1::List*> rows(count_, &v1::List::default_instance());
  const bool is_indexed = std::ranges::any_of(
      items, [](const auto& item) { return At(item, "index").int_value() != 0; });
  for (int place = 0; place < items.size(); ++place) {
    const int64_t index = is_indexed ? At(items[place], "index").int_value() : place;
    if (index >= 0 && index < count_) {
      rows[index] = &At(items[place], "embedding").list_value();
    }
  }
  if (rows_.shape(0) == 0) {
    rows_.set_shape(1, rows[0]->items_size());
  }
  for (const v1::List* row : rows) {
    if (items.size() != count_ || row->items().empty() || row->items_size() != rows_.shape(1) ||
        !std::ranges::all_of(row->items(), [](const auto& x) { return !!policy::AsNumber(x); })) {
      return Failed("the response does not have one list of numbers, of one length, for each text");
    }
    for (const v1::Value& number : row->items()) {
      policy::AppendElement(rows_, number);
    }
  }
  rows_.set_shape(0, rows_.shape(0) + count_);
  return absl::OkStatus();
}

bool Embeddings::Shrink() {
  max_count_ = (count_ + 1) / 2;
  return count_ > 1;
}

v1::Value Embeddings::Finish() && {
  v1::Value value;
  *value.mutable_tensor_value() = std::move(rows_);
  return value;
}

}  // namespace mog::providers::model
