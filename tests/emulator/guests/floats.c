// The x87 and SSE registers belong to a thread: signals, exceptions and switches must leave them alone.
#include "tests/kernel/guests/check.h"

struct state {
  _Alignas(16) unsigned short control;
  unsigned short status;
  unsigned char occupied, skipped[19];
  unsigned mxcsr, mxcsr_mask;
  unsigned char stack[8][16];
  unsigned char xmm[16][16];
  unsigned char unused[96];
};

// Three x87 registers in use, rounding upwards, and every byte its own.
static struct state unusual_state(int seed) {
  struct state state = {.control = 0xb7f, .status = 5 << 11, .occupied = 0xe0, .mxcsr = 0x5f80};
  for (int i = 0; i < 3; i++) memcpy(state.stack[i], &(long double){seed + i / 3.0L}, 10);
  for (int i = 0; i < 256; i++) state.xmm[i / 16][i % 16] = (unsigned char)(seed + i);
  return state;
}

// Loads the state, runs the instructions with a system call's registers set, and expects the state back.
#define EXPECT_KEPT(seed, instructions, number, first, second)                   \
  do {                                                                           \
    struct state usual, before = unusual_state(seed), after;                     \
    long rax = (number);                                                         \
    asm volatile("fxsave %1; fxrstor %3;" instructions "; fxsave %2; fxrstor %1" \
                 : "+&a"(rax), "=m"(usual), "=m"(after)                          \
                 : "m"(before), "D"((long)(first)), "S"((long)(second))          \
                 : "rcx", "r11", "memory");                                      \
    expect_same(&before, &after);                                                \
  } while (0)

static void expect_same(const struct state* one, const struct state* two) {
  EXPECT(one->control == two->control && one->status == two->status && one->occupied == two->occupied);
  EXPECT(one->mxcsr == two->mxcsr && memcmp(one->xmm, two->xmm, sizeof one->xmm) == 0);
  for (int i = 0; i < 3; i++) EXPECT(memcmp(one->stack[i], two->stack[i], 10) == 0);
}

static void expect_fresh(void) {
  struct state state;
  asm volatile("fxsave %0" : "=m"(state));
  EXPECT(state.control == 0x37f && (state.mxcsr & ~0x3fU) == 0x1f80 && state.occupied == 0);
}

static void clobber(int number, siginfo_t* info, void* context) {
  (void)info;
  expect_fresh();
  struct state other = unusual_state(99);
  other.mxcsr = 0x7f80;
  asm volatile("fxrstor %0; fld1" ::"m"(other));
  if (number != SIGUSR1) ((ucontext_t*)context)->uc_mcontext.gregs[REG_RIP] += 2;
}

CASE(a_program_starts_with_the_usual_modes) { expect_fresh(); }

CASE(a_signal_keeps_the_state) {
  catch_signal(SIGUSR1, clobber, 0);
  EXPECT_KEPT(1, "syscall", SYS_kill, getpid(), SIGUSR1);
}

CASE(an_exception_keeps_the_state) {
  catch_signal(SIGILL, clobber, 0);
  catch_signal(SIGSEGV, clobber, 0);
  catch_signal(SIGFPE, clobber, 0);
  EXPECT_KEPT(2, "ud2; mov (%%rdi), %%ecx; div %%edi; ud2; div %%edi", 0, 0, 0);
}

CASE(a_switch_keeps_the_state) {
  pid_t other = SPAWN(for (int i = 0; i < 20; i++) EXPECT_KEPT(50 + i, "syscall", SYS_sched_yield, 0, 0));
  for (int i = 0; i < 20; i++) EXPECT_KEPT(i, "syscall", SYS_sched_yield, 0, 0);
  EXPECT(status_of(other) == 0);
}

CASE(a_child_inherits_the_state) {
  pid_t parent = getpid();
  int status = 0;
  EXPECT_KEPT(3, "syscall", SYS_fork, 0, 0);
  EXPECT(getpid() != parent || (wait(&status) > 0 && status == 0));
}
