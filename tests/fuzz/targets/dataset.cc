// An IDX or NPY file, through to a batch.

#include "daemon/providers/ml/engine/dataset.h"

#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

const Target kDataset("dataset", [](std::string_view input) {
  try {
    const v1::Tensor data = ml::ParseArray(std::string(input));
    std::mt19937_64 random(1);
    ml::Dataset(data, data).Next(2, random);
  } catch (const ml::Refusal& refusal) {
    Require(*refusal.what() != '\0', "a refusal has no reason");
  }
});

}  // namespace
}  // namespace mog::fuzz
