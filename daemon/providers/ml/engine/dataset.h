#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "daemon/providers/ml/engine/array.h"

namespace mog::ml {

// Reads an IDX or NPY file, which may be gzipped. The first axis counts the examples.
v1::Tensor ReadArrayFile(const std::string& path, uint64_t max_bytes);
// The same for its uncompressed bytes. Both throw a Refusal.
v1::Tensor ParseArray(std::string content);

class Dataset {
 public:
  Dataset(v1::Tensor images, v1::Tensor labels);

  int64_t row_length() const { return row_length_; }

  struct Batch {
    Array images;
    Array labels;
  };
  // Each pass gives every example once, in a new order. Bytes are scaled to 0..1.
  Batch Next(int64_t count, std::mt19937_64& random);

 private:
  v1::Tensor images_;
  Array labels_;
  int64_t row_length_ = 0;
  std::vector<size_t> order_;
  size_t next_ = 0;
};

}  // namespace mog::ml
