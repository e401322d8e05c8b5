#include "daemon/crypto/crypto.h"

// The EVP interface first loads a configuration and its providers, which would cost a private
// daemon milliseconds at every start.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <utility>

namespace mog::crypto {
namespace {

std::string Hex(std::string_view bytes) {
  constexpr char kDigits[] = "0123456789abcdef";
  std::string text;
  text.reserve(bytes.size() * 2);
  for (const unsigned char byte : bytes) {
    text += kDigits[byte >> 4];
    text += kDigits[byte & 15];
  }
  return text;
}

class Sha256 {
 public:
  Sha256() { SHA256_Init(&context_); }
  void Add(const void* data, size_t size) { SHA256_Update(&context_, data, size); }
  std::string Finish() {
    char digest[SHA256_DIGEST_LENGTH];
    SHA256_Final(reinterpret_cast<unsigned char*>(digest), &context_);
    return Hex({digest, sizeof digest});
  }

 private:
  SHA256_CTX context_;
};

// A system call for each run's id and seed would cost more than the bytes do.
void Fill(void* data, size_t size) {
  thread_local std::array<char, 256> pool;
  thread_local size_t left = 0;
  for (char& byte : std::span(static_cast<char*>(data), size)) {
    if (left == 0) {
      if (getentropy(pool.data(), pool.size()) != 0) {
        perror("mogd: getentropy");
        abort();
      }
      left = pool.size();
    }
    byte = std::exchange(pool[--left], 0);
  }
}

}  // namespace

std::string Hash(std::string_view bytes) {
  Sha256 hash;
  hash.Add(bytes.data(), bytes.size());
  return hash.Finish();
}

std::string HashParts(std::initializer_list<std::string_view> parts) {
  Sha256 hash;
  for (const std::string_view part : parts) {
    const uint64_t size = part.size();
    hash.Add(&size, sizeof size);
    hash.Add(part.data(), part.size());
  }
  return hash.Finish();
}

std::string RandomHex(size_t bytes) {
  std::string random(bytes, '\0');
  Fill(random.data(), random.size());
  return Hex(random);
}

uint64_t RandomNumber() {
  uint64_t number = 0;
  Fill(&number, sizeof number);
  return number;
}

}  // namespace mog::crypto
