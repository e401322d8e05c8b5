#include "daemon/providers/ml/engine/dataset.h"

#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <memory>
#include <numeric>

#include "policy/tensor.h"
#include "policy/text.h"

namespace mog::ml {
namespace {

constexpr std::string_view kNpyMagic = "\x93NUMPY";

std::string ReadMaybeGzipped(const std::string& path, uint64_t max_bytes) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rbe"), gzclose);
  if (!file) {
    throw Refusal("it cannot be opened");
  }
  std::string bytes;
  char chunk[1 << 16];
  while (const int count = gzread(file.get(), chunk, sizeof chunk)) {
    if (count < 0) {
      throw Refusal("it cannot be read, or its compression is damaged");
    }
    if (bytes.append(chunk, count).size() > max_bytes) {
      throw Refusal("it is larger than the memory limit", "memory");
    }
  }
  return bytes;
}

uint64_t ReadUnsigned(std::string_view bytes, size_t at, size_t size, bool big_endian) {
  if (bytes.size() < at + size) {
    throw Refusal("it ends inside its header");
  }
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) {
    value = value << 8 | static_cast<uint8_t>(bytes[at + (big_endian ? i : size - 1 - i)]);
  }
  return value;
}

// What comes before the elements.
struct Header {
  size_t size;
  bool big_endian;
};

Header ReadIdxHeader(std::string_view bytes, v1::Tensor& tensor) {
  constexpr std::pair<uint64_t, v1::DType> kTypes[] = {
      {0x08, v1::D_TYPE_U8},  {0x09, v1::D_TYPE_I8},  {0x0B, v1::D_TYPE_I16},
      {0x0C, v1::D_TYPE_I32}, {0x0D, v1::D_TYPE_F32}, {0x0E, v1::D_TYPE_F64}};
  const auto* type = std::ranges::find(kTypes, ReadUnsigned(bytes, 0, 3, true),
                                       [](const auto& row) { return row.first; });
  if (type == std::end(kTypes)) {
    throw Refusal("it is neither an IDX nor an NPY file");
  }
  tensor.set_dtype(type->second);
  const size_t axes = ReadUnsigned(bytes, 3, 1, true);
  for (size_t axis = 1; axis <= axes; ++axis) {
    tensor.add_shape(static_cast<int64_t>(ReadUnsigned(bytes, 4 * axis, 4, true)));
  }
  return {4 + 4 * axes, true};
}

// The text between `opener` and `closer` after a key of the header's Python dictionary.
std::string_view NpyField(std::string_view header, std::string_view key, char opener, char closer) {
  const size_t start = header.find(opener, std::min(header.find(key), header.size()) + key.size());
  if (start == header.npos) {
    throw Refusal(fmt::format("its header has no {}", key));
  }
  return header.substr(start + 1, header.find(closer, start + 1) - start - 1);
}

Header ReadNpyHeader(std::string_view bytes, v1::Tensor& tensor) {
  const size_t length_size = ReadUnsigned(bytes, kNpyMagic.size(), 1, false) == 1 ? 2 : 4;
  const size_t length = ReadUnsigned(bytes, 8, length_size, false);
  const std::string_view header = bytes.substr(8 + length_size, length);
  const std::string_view type = NpyField(header, "'descr'", '\'', '\'');
  if (type.size() == 3) {
    tensor.set_dtype(policy::DTypeNamed(fmt::format("{}{}", type[1], 8 * (type[2] - '0'))));
  }
  if (tensor.dtype() == v1::D_TYPE_UNSPECIFIED) {
    throw Refusal(fmt::format("its element type {} is not a number", policy::Excerpt(type)));
  }
  if (policy::Trim(NpyField(header, "'fortran_order'", ':', ',')) != "False") {
    throw Refusal("it is in Fortran order; save numpy.ascontiguousarray of it");
  }
  for (const std::string_view item : policy::Split(NpyField(header, "'shape'", '(', ')'), ',')) {
    if (const std::string_view digits = policy::Trim(item); !digits.empty()) {
      int64_t count = -1;
      std::from_chars(digits.begin(), digits.end(), count);
      tensor.add_shape(count);
    }
  }
  return {8 + length_size + length, type[0] == '>'};
}

}  // namespace

v1::Tensor ParseArray(std::string content) {
  v1::Tensor tensor;
  std::string& bytes = *tensor.mutable_data() = std::move(content);
  const Header header =
      bytes.starts_with(kNpyMagic) ? ReadNpyHeader(bytes, tensor) : ReadIdxHeader(bytes, tensor);
  bytes.erase(0, header.size);
  bytes.shrink_to_fit();
  if (const absl::Status status = policy::CheckTensor(tensor); !status.ok()) {
    throw Refusal(std::string(MessageOf(status)));
  }
  const auto size = static_cast<ptrdiff_t>(policy::DTypeSize(tensor.dtype()));
  for (auto at = bytes.begin(); header.big_endian && size > 1 && at != bytes.end(); at += size) {
    std::reverse(at, at + size);
  }
  return tensor;
}

v1::Tensor ReadArrayFile(const std::string& path, uint64_t max_bytes) try {
  return ParseArray(ReadMaybeGzipped(path, max_bytes));
} catch (const Refusal& refusal) {
  throw Refusal(fmt::format("{}: {}", path.substr(path.rfind('/') + 1), refusal.what()),
                refusal.limit);
}

Dataset::Dataset(v1::Tensor images, v1::Tensor labels)
    : images_(std::move(images)), labels_(Decode(labels)), order_(labels_.data.size()) {
  if (images_.data().empty() || images_.shape().empty() ||
      static_cast<size_t>(images_.shape(0)) != order_.size()) {
    throw Refusal(
        fmt::format("there must be one label for each image, but their shapes are {} and {}",
                    Print(labels_.shape), Print(ShapeOf(images_))));
  }
  row_length_ = static_cast<int64_t>(CountOf({images_.shape().begin() + 1, images_.shape().end()}));
  std::iota(order_.begin(), order_.end(), 0);
}

Dataset::Batch Dataset::Next(int64_t count, std::mt19937_64& random) {
  const size_t row_bytes = images_.data().size() / order_.size();
  v1::Tensor rows;
  rows.set_dtype(images_.dtype());
  rows.add_shape(count);
  rows.add_shape(row_length_);
  Array labels({count});
  for (double& label : labels.data) {
    if (next_ == 0) {
      std::ranges::shuffle(order_, random);
    }
    rows.mutable_data()->append(images_.data(), order_[next_] * row_bytes, row_bytes);
    label = labels_.data[order_[next_]];
    next_ = (next_ + 1) % order_.size();
  }
  const double range = images_.dtype() == v1::D_TYPE_U8 ? UINT8_MAX : 1;
  return {Map(Decode(rows), [&](double x) { return x / range; }), std::move(labels)};
}

}  // namespace mog::ml
