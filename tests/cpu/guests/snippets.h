// Runs a few bytes of machine code, and keeps all that a handler is told if they raise a signal.
#pragma once

#include "tests/kernel/guests/check.h"

enum { kDebug = 1, kBreakpoint = 3, kInvalidOpcode = 6, kStackFault = 12, kProtection = 13, kPageFault = 14 };
enum { kAlignmentCheck = 17 };

typedef long Snippet(long rdi, long rsi);

static greg_t last_registers[NGREG];

static inline void escape_with_registers(int number, siginfo_t* info, void* context) {
  __builtin_ia32_writeeflags_u64(0x202);  // Linux leaves the alignment check on in a handler.
  memcpy(last_registers, ((ucontext_t*)context)->uc_mcontext.gregs, sizeof last_registers);
  escape_from_fault(number, info, context);
}

static inline char* code_pages(long count) {
  return map_pages(count, kReadWrite | PROT_EXEC, MAP_PRIVATE, -1);
}

// Copies a string of bytes to a page of its own.
#define CODE(bytes) ((char*)memcpy(code_pages(1), bytes, sizeof(bytes) - 1))

static inline long call(const char* code, long rdi, long rsi) { return ((Snippet*)code)(rdi, rsi); }

// Gives the signal that the code raises, or 0.
static inline int signal_of(const char* code, long rdi, long rsi) {
  const int kinds[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP};
  for (int k = 0; k < 5; k++) catch_signal(kinds[k], escape_with_registers, 0);
  last_fault.si_signo = 0;
  if (sigsetjmp(escape, 1) == 0) call(code, rdi, rsi);
  return last_fault.si_signo;
}

static inline bool trapped(int trap, long error, const char* rip) {
  return last_registers[REG_TRAPNO] == trap && last_registers[REG_ERR] == error &&
         last_registers[REG_RIP] == (greg_t)rip;
}

static inline bool told(int code, const void* address) {
  return last_fault.si_code == code && last_fault.si_addr == address;
}
