// What a hostile module is built from. It has no C library, and is position-independent.

#pragma once

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

inline long Call(long number, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0,
                 long f = 0) {
#if defined(__x86_64__)
  register long r10 asm("r10") = d;
  register long r8 asm("r8") = e;
  register long r9 asm("r9") = f;
  asm volatile("syscall"
               : "+a"(number)
               : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
               : "rcx", "r11", "memory");
  return number;
#else
  register long x8 asm("x8") = number;
  register long x0 asm("x0") = a;
  register long x1 asm("x1") = b;
  register long x2 asm("x2") = c;
  register long x3 asm("x3") = d;
  register long x4 asm("x4") = e;
  register long x5 asm("x5") = f;
  asm volatile("svc 0"
               : "+r"(x0)
               : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
               : "memory");
  return x0;
#endif
}

#if defined(__x86_64__)
// Through the 32-bit entry, which has numbers of its own.
inline long Call32(long number) {
  asm volatile("int $0x80" : "+a"(number) : "b"(-1), "c"(-1), "d"(-1) : "memory");
  return number;
}
#endif

inline long Address(const void* pointer) { return reinterpret_cast<long>(pointer); }

// Writes a string literal to the channel.
template <long kSize>
void Send(const char (&bytes)[kSize]) {
  Call(SYS_write, 3, Address(bytes), kSize - 1);
}

inline long Map(long bytes, long protection = PROT_READ | PROT_WRITE, long flags = MAP_PRIVATE) {
  return Call(SYS_mmap, 0, bytes, protection, flags | MAP_ANONYMOUS, -1, 0);
}

[[noreturn]] inline void Spin() {
  for (;;) asm volatile("");
}
