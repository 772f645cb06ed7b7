// Runs random bytes as code. After each signal it goes on somewhere else, with new registers.
#pragma once

#include <signal.h>
#include <sys/time.h>

#include "arguments.h"

enum { kCodeBytes = 2 * PAGE_BYTES, kSlotBytes = 16 };

static unsigned char* code;

// Mostly an address that can be used: near the end of a page, or in the code itself.
static long any_register(void) {
  if (below(3) == 0) return any_number();
  if (below(8) == 0) return (long)code + below(kCodeBytes);
  return (long)scratch + 2L * PAGE_BYTES - (below(2) == 0 ? 0 : below(40));
}

#if defined(__x86_64__)

static void scatter(mcontext_t* context, long pc) {
  for (int i = 0; i < REG_RIP; i++) context->gregs[i] = any_register();
  context->gregs[REG_RIP] = pc + (below(4) == 0 ? below(kSlotBytes) : 0);
}

// Plain noise would seldom be a vector instruction, so most slots begin with the prefixes of one.
static void fill_slot(unsigned char* at) {
  for (int i = 0; i < kSlotBytes; i++) at[i] = below(8) == 0 ? 0x0f : below(256);
  if (below(4) == 0) return;
  memset(at, 0x90, kSlotBytes);
  const long kind = below(4);
  if (kind == 0) {
    *at++ = 0xd8 + below(8);
  } else if (kind == 1) {
    *at++ = PICK(0x66, 0x66, 0xf2, 0xf3, 0x48, 0xf0, 0x67, 0x64);
    *at++ = 0x0f;
    if (below(3) == 0) *at++ = PICK(0x38, 0x3a);
    *at++ = below(256);
  } else {
    *at++ = 0xc4;
    *at++ = below(8) << 5 | (1 + below(3));
    *at++ = below(64) << 2 | PICK(0, 0x78) | PICK(0, 1, 1, 1, 2, 3);
    *at++ = below(256);
  }
  *at = PICK(0, 0xc0) | below(64);
}

#else

static void scatter(mcontext_t* context, long pc) {
#if defined(__aarch64__)
  for (int i = 0; i < 31; i++) context->regs[i] = any_register();
  context->sp = any_register();
  context->pc = pc + (below(16) == 0 ? below(kSlotBytes) : 0);
#else
  for (int i = 1; i < 32; i++) context->__gregs[i] = any_register();
  context->__gregs[REG_PC] = pc + (below(4) == 0 ? below(kSlotBytes) : 0);
#endif
}

// Plain noise would seldom be a system or atomic instruction. A slot's other words are this program's own,
// with a bit changed.
static void fill_slot(unsigned char* at) {
  extern const uint32_t __executable_start[], etext[];
  for (uint32_t* word = (uint32_t*)at; word < (uint32_t*)(at + kSlotBytes); word++) {
    const uint32_t noise = next_random(&state);
#if defined(__aarch64__)
    const uint32_t rare = PICK(0xd5000000 | (noise & 0x3fffff), 0x08000000 | (noise & 0xc0ffffff));
#else
    const uint32_t rare = (noise & PICK(~0x7fU, 0x307f80, 0xfff07f80)) | PICK(0x73, 0x2f, 0x0f, 0x53);
#endif
    const uint32_t own = __executable_start[below(etext - __executable_start)];
    *word = PICK(noise, noise, rare, own ^ 1U << below(32));
  }
}

#endif

static void jump_elsewhere(int number, siginfo_t* info, void* context) {
  static int left = 600;
  (void)number, (void)info;
  if (--left == 0) _exit(0);
  scatter(&((ucontext_t*)context)->uc_mcontext, (long)code + kSlotBytes * below(kCodeBytes / kSlotBytes));
}

static void run_bytes(void) {
  static char stack[32768];
  code = fresh_pages(kCodeBytes / PAGE_BYTES);
  for (int at = 0; at < kCodeBytes; at += kSlotBytes) fill_slot(code + at);
  __builtin___clear_cache((char*)code, (char*)code + kCodeBytes);
  mprotect(code, kCodeBytes, PROT_READ | PROT_EXEC | PICK(0, PROT_WRITE));
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  for (int number = 1; number < SIGTERM; number++)
    sigaction(number,
              &(struct sigaction){.sa_sigaction = jump_elsewhere, .sa_flags = SA_SIGINFO | SA_ONSTACK}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
  raise(SIGILL);
}
