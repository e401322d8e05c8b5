#pragma once

#include "daemon/config/providers.h"
#include "daemon/providers/provider.h"

namespace mog::providers::model {

// One call's texts, sent in batches that the service takes, and their rows so far.
class Embeddings {
 public:
  // Both must outlive it.
  Embeddings(const config::Model& model, const v1::List& texts);

  bool done() const { return rows_.shape(0) == texts_.items_size(); }
  // For the next batch.
  v1::Value NextRequest();
  // Takes the response to it.
  absl::Status Add(const v1::Value& response);
  // After the service has refused it. False if there is no smaller batch to try.
  bool Shrink();

  size_t bytes() const { return rows_.data().size(); }
  v1::Value Finish() &&;

 private:
  const config::Model& model_;
  const v1::List& texts_;
  int max_count_;
  int count_ = 0;
  v1::Tensor rows_;
};

}  // namespace mog::providers::model
