// The upper halves of the ymm registers belong to a thread, and a signal frame holds them as xsave does.
#include <pthread.h>
#include <ucontext.h>

#include "tests/kernel/guests/check.h"

struct ymms {
  unsigned char half[16][2][16];
};

// What uc_mcontext.fpregs points at.
struct save_area {
  unsigned char x87[24];
  unsigned mxcsr, mxcsr_mask;
  unsigned char stack[128], lower[16][16], reserved[48];
  unsigned first_magic, extended_size;
  unsigned long components;
  unsigned size, padding[7];
  unsigned long in_use, compacted, header[6];
  unsigned char upper[16][16];
};

enum { kSse = 2, kAvx = 4 };

static struct ymms pattern(int seed) {
  struct ymms ymms;
  for (int i = 0; i < 512; i++) ymms.half[i / 32][i / 16 % 2][i % 16] = (unsigned char)(seed + i + i / 256);
  return ymms;
}

static struct ymms without_half(struct ymms ymms, int half) {
  for (int i = 0; i < 16; i++) memset(ymms.half[i][half], 0, 16);
  return ymms;
}

static bool same(struct ymms one, struct ymms two) { return memcmp(&one, &two, sizeof one) == 0; }

#define EACH_REGISTER(text) ".irp n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15; " text "; .endr;"

// Makes a system call with the registers set to `ymms`, and leaves there what they are afterwards.
static long call_with(struct ymms* ymms, long number, long first, long second) {
  asm volatile(EACH_REGISTER("vmovdqu 32*\\n(%1), %%ymm\\n") "syscall;"  //
               EACH_REGISTER("vmovdqu %%ymm\\n, 32*\\n(%1)") "vzeroall"
               : "+&a"(number)
               : "b"(ymms), "D"(first), "S"(second)
               : "rcx", "r11", "memory");
  return number;
}

static void (*edit)(struct save_area*, ucontext_t*);

static void handler(int number, siginfo_t* info, void* context) {
  (void)number, (void)info;
  struct ymms ymms;
  asm volatile(EACH_REGISTER("vmovdqu %%ymm\\n, 32*\\n(%0)") : : "r"(&ymms) : "memory");
  EXPECT(same(without_half(ymms, 0), (struct ymms){0}));
  ymms = pattern(99);
  call_with(&ymms, SYS_getpid, 0, 0);
  ucontext_t* user = context;
  edit((struct save_area*)user->uc_mcontext.fpregs, user);
}

// The registers after a handler has done this to the frame that held pattern(1).
#define AFTER_EDIT(...)                             \
  ({                                                \
    edit = __VA_ARGS__;                             \
    catch_signal(SIGUSR1, handler, 0);              \
    struct ymms after = pattern(1);                 \
    call_with(&after, SYS_kill, getpid(), SIGUSR1); \
    after;                                          \
  })
#define EDIT(name, ...)                                        \
  static void name(struct save_area* area, ucontext_t* user) { \
    (void)area, (void)user;                                    \
    __VA_ARGS__;                                               \
  }

static unsigned* second_magic(struct save_area* area) { return (unsigned*)((char*)area + area->size); }

static void check_layout(struct save_area* area, ucontext_t* user) {
  EXPECT(user->uc_flags == 7 && (unsigned long)area % 64 == 0);
  EXPECT(area->first_magic == 0x46505853 && *second_magic(area) == 0x46505845);
  EXPECT(area->size >= sizeof *area && area->extended_size == area->size + 4);
  EXPECT((area->components & 7) == 7 && (area->in_use & 7) == 7 && area->compacted == 0);
  const struct ymms saved = pattern(1);
  for (int i = 0; i < 16; i++)
    EXPECT(memcmp(area->lower[i], saved.half[i][0], 16) == 0 &&
           memcmp(area->upper[i], saved.half[i][1], 16) == 0);
}

CASE(a_frame_holds_the_registers) { EXPECT(same(AFTER_EDIT(check_layout), pattern(1))); }

EDIT(change_a_byte, area->upper[9][3] ^= 0x55)
EDIT(avx_not_in_use, area->in_use &= ~kAvx)
EDIT(sse_not_in_use, area->in_use &= ~kSse)
EDIT(avx_not_saved, area->components &= ~kAvx)
EDIT(no_area, user->uc_mcontext.fpregs = NULL)

CASE(edits_take_effect) {
  struct ymms changed = pattern(1);
  changed.half[9][1][3] ^= 0x55;
  EXPECT(same(AFTER_EDIT(change_a_byte), changed));
  EXPECT(same(AFTER_EDIT(avx_not_in_use), without_half(pattern(1), 1)));
  EXPECT(same(AFTER_EDIT(sse_not_in_use), without_half(pattern(1), 0)));
  EXPECT(same(AFTER_EDIT(avx_not_saved), without_half(pattern(1), 1)));
  EXPECT(same(AFTER_EDIT(no_area), (struct ymms){0}));
}

EDIT(no_first_magic, area->first_magic = 0)
EDIT(no_second_magic, *second_magic(area) = 0)

CASE(a_frame_without_its_marks_is_a_legacy_one) {
  EXPECT(same(AFTER_EDIT(no_first_magic), without_half(pattern(1), 1)));
  EXPECT(same(AFTER_EDIT(no_second_magic), without_half(pattern(1), 1)));
}

static _Alignas(64) char elsewhere[1 << 15];
EDIT(reserved_mxcsr, area->mxcsr |= 1U << 30)
EDIT(unknown_component, area->in_use |= 1UL << 40)
EDIT(reserved_header, area->header[0] = 1)
EDIT(misaligned, user->uc_mcontext.fpregs = memcpy(elsewhere + 16, area, area->extended_size))
EDIT(misaligned_legacy, no_first_magic(area, user),
     user->uc_mcontext.fpregs = memcpy(elsewhere + 8, area, 512))
EDIT(unmapped, user->uc_mcontext.fpregs = (void*)64)

CASE(a_damaged_frame_is_fatal) {
  void (*const damages[])(struct save_area*, ucontext_t*) = {
      reserved_mxcsr, unknown_component, reserved_header, misaligned, misaligned_legacy, unmapped};
  for (int i = 0; i < 6; i++) EXPECT(status_of(SPAWN((void)AFTER_EDIT(damages[i]))) == 128 + SIGSEGV);
}

CASE(fork_copies_the_registers) {
  struct ymms ymms = pattern(2);
  const long child = call_with(&ymms, SYS_fork, 0, 0);
  EXPECT(same(ymms, pattern(2)));
  if (child != 0) EXPECT(status_of((pid_t)child) == 0);
}

static void* yield_often(void* seed) {
  for (int i = 0; i < 20; i++) {
    struct ymms ymms = pattern(*(int*)seed);
    call_with(&ymms, SYS_sched_yield, 0, 0);
    EXPECT(same(ymms, pattern(*(int*)seed)));
  }
  return NULL;
}

CASE(threads_keep_their_own) {
  pthread_t other;
  EXPECT(pthread_create(&other, NULL, yield_often, &(int){3}) == 0);
  yield_often(&(int){4});
  EXPECT(pthread_join(other, NULL) == 0);
}
