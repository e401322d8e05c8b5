#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include "runtime/heap/heap.h"

namespace mog::runtime {

// A growable sequence for the runtime's own use, which needs no destructor: past `kInline` items
// it moves to the collected heap. It must lie where the collector looks, and cannot be copied.
template <typename T, size_t kInline = 8, Content kContent = Content::kScanned>
class Vector {
 public:
  static_assert(std::is_trivially_copyable_v<T>);

  Vector() : data_(inline_) {}
  Vector(const Vector&) = delete;
  Vector& operator=(const Vector&) = delete;

  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool is_inline() const { return data_ == inline_; }
  T& operator[](size_t index) const { return data_[index]; }
  T& back() const { return data_[size_ - 1]; }

  void Push(const T& item) { *Extend(1) = item; }
  T Pop() { return data_[--size_]; }
  void Truncate(size_t size) { size_ = size; }

  // Adds `count` items, for the caller to fill.
  T* Extend(size_t count) {
    if (count > capacity_ - size_) [[unlikely]] {
      Grow(count);
    }
    size_ += count;
    return data_ + size_ - count;
  }

 private:
  static constexpr size_t kItemSize = sizeof(T);  // NOLINT(bugprone-sizeof-expression)

  [[gnu::noinline]] void Grow(size_t count) {
    const size_t needed = CheckedBytes(size_, kItemSize) + CheckedBytes(count, kItemSize);
    const size_t bytes =
        Heap::UsableSize(heap.Affordable(needed, std::max(needed, 2 * capacity_ * kItemSize)));
    T* data = static_cast<T*>(heap.Allocate(kContent, bytes));
    std::copy_n(data_, size_, data);
    data_ = data;
    capacity_ = bytes / kItemSize;
  }

  T* data_;
  size_t size_ = 0;
  size_t capacity_ = kInline;
  union {
    T inline_[kInline];
  };
};

}  // namespace mog::runtime
