#include "runtime/session/signals.h"

#include <signal.h>
#include <ucontext.h>

#include <cstdio>

#include "runtime/channel/channel.h"
#include "runtime/run/address_space.h"
#include "runtime/run/functions.h"
#include "runtime/run/outcome.h"

namespace mog::runtime {
namespace {

alignas(16) constinit char signal_stack[size_t{128} << 10]{};

// Far more than any one frame can skip.
constexpr size_t kGuardSize = size_t{16} << 20;

Registers RegistersIn(const ucontext_t& context) {
#if defined(__x86_64__)
  const greg_t* registers = context.uc_mcontext.gregs;
  return {As<void>(registers[REG_RIP]), As<void>(registers[REG_RBP]), As<void>(registers[REG_RSP])};
#elif defined(__aarch64__)
  const mcontext_t& machine = context.uc_mcontext;
  return {As<void>(machine.pc), As<void>(machine.regs[29]), As<void>(machine.sp)};
#else
#error "Unsupported architecture"
#endif
}

void OnFault(int signal, siginfo_t* info, void* context) {
  const Registers registers = RegistersIn(*static_cast<const ucontext_t*>(context));
  const Word below_stack = ToWord(address_space.stack_limit) - ToWord(info->si_addr);
  if (signal == SIGSEGV && below_stack <= kGuardSize) {
    EndRun(Outcome::kTrap, "stack overflow: calls are nested too deeply", registers);
  }
  char message[64];
  std::snprintf(message, sizeof(message), "the worker crashed with signal %d", signal);
  EndRun(Outcome::kInternal, message, registers);
}

void OnTimer(int, siginfo_t*, void*) { channel::FlushIfIdle(); }

bool Handle(int signal, void (*handler)(int, siginfo_t*, void*)) {
  struct sigaction action = {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaddset(&action.sa_mask, SIGVTALRM);
  sigset_t just_this;
  sigemptyset(&just_this);
  sigaddset(&just_this, signal);
  return sigaction(signal, &action, nullptr) == 0 &&
         sigprocmask(SIG_UNBLOCK, &just_this, nullptr) == 0;
}

}  // namespace

bool InstallSignalHandlers() {
  const stack_t stack{.ss_sp = signal_stack, .ss_size = sizeof signal_stack};
  if (sigaltstack(&stack, nullptr) != 0) return false;
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP}) {
    if (!Handle(signal, OnFault)) return false;
  }
  return Handle(SIGVTALRM, OnTimer);
}

}  // namespace mog::runtime
