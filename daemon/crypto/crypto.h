// Hashes and random names. Any thread may use them.

#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace mog::crypto {

inline constexpr size_t kHashDigits = 64;

// SHA-256, in hexadecimal.
std::string Hash(std::string_view bytes);
// The same, over parts whose boundaries count.
std::string HashParts(std::initializer_list<std::string_view> parts);

// From the kernel's generator.
std::string RandomHex(size_t bytes);
uint64_t RandomNumber();

}  // namespace mog::crypto
