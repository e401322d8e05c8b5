// The programs run on glibc 2.34 and the libstdc++ of GCC 11, which are older than those that they
// are built against. The linker puts these in place of the two functions that would prevent that.

#include <unistd.h>

#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <mutex>

#define MOG_WAIT "_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE"

using Lock = std::unique_lock<std::mutex>;

extern "C" uint32_t Random() asm("__wrap_arc4random");
extern "C" void Wait(std::condition_variable* self, Lock& lock) asm("__wrap_" MOG_WAIT);
extern "C" void OlderWait(std::condition_variable* self, Lock& lock);
asm(".symver OlderWait, " MOG_WAIT "@GLIBCXX_3.4.11");

uint32_t Random() {
  uint32_t value = 0;
  if (getentropy(&value, sizeof value) != 0) abort();
  return value;
}

// The newer one differs only in that pthread_cancel may interrupt it, which nothing here calls.
void Wait(std::condition_variable* self, Lock& lock) { OlderWait(self, lock); }
