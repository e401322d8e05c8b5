#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace google::protobuf {
class Descriptor;
class Message;
}  // namespace google::protobuf

namespace mog::wire {

// Takes the data of large tensors out of a message as its encoding arrives, so that decoding need
// not copy that again. A token stands in for each, and the lengths around it are corrected. The
// encoding may be hostile: what is left decodes just when the whole would have.
class TensorSieve {
 public:
  static constexpr size_t kLargeBytes = size_t{256} << 10;

  // `large_bytes` is at least 32.
  TensorSieve(const google::protobuf::Descriptor& type, size_t size,
              size_t large_bytes = kLargeBytes);

  size_t missing() const { return missing_; }
  // No more than are missing.
  void Add(std::string_view bytes);

  std::string_view rest() const { return rest_; }
  size_t removed_bytes() const { return removed_bytes_; }
  // For the message that `rest` decoded to.
  void Restore(google::protobuf::Message& message);

 private:
  // A field in `rest_`: its length lies from `length_at` to `start`, and its content up to `end`.
  struct Field {
    const google::protobuf::Descriptor* type;
    size_t length_at;
    size_t start;
    size_t end;
  };

  // Goes past one field's header. False if more must arrive first.
  bool Step();
  void Remove(const Field& data);
  std::string Token(size_t index) const;

  const size_t large_bytes_;
  const std::string secret_;
  size_t missing_;
  std::string rest_;
  // The large messages that the next field lies in. Empty once the encoding has made no sense.
  std::vector<Field> open_;
  size_t next_ = 0;
  std::vector<std::string> removed_;
  size_t removed_bytes_ = 0;
  // Of the last that was removed.
  size_t awaited_ = 0;
};

}  // namespace mog::wire
