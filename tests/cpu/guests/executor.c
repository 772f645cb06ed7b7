// Runs the stubs of code that it is sent, each from a given state, and sends back the states that result.
// It judges nothing and uses only plain integer instructions, so it works on a CPU that is badly wrong.
#include "tests/cpu/guests/executor.h"

#include <asm/prctl.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { kLargestSnapshot = sizeof(struct Snapshot) + kAreas * 2 * kMostReach, kMostStops = 3 };
enum { kReadWrite = PROT_READ | PROT_WRITE, kTrapFlag = 0x100 };

static _Alignas(16) char trials[kMostTrials * kLargestSnapshot];
static _Alignas(16) char replies[kMostTrials * kLargestSnapshot * kMostStops];
static char* reply_end;
static const struct Snapshot* trial;
static uintptr_t guarded_page;

// These are shared with the assembly below.
struct State live;
uint64_t use_avx, saved_rsp;
void enter_stub(void);
void leave_stub(void);
void try_avx(void);

_Static_assert(offsetof(struct State, general) == 768 && offsetof(struct State, rip) == 904, "see below");
__asm__(
    ".macro each_general move\n"
    "  .set place, 768\n"
    "  .irp name, rax,rcx,rdx,rbx,rsp,rbp,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15\n"
    "    \\move \\name\n"
    "    .set place, place + 8\n"
    "  .endr\n"
    ".endm\n"
    ".macro load name; mov live+place(%rip), %\\name; .endm\n"
    ".macro save name; mov %\\name, live+place(%rip); .endm\n"
    ".text\n"
    "enter_stub:\n"
    "  .irp name, rbx,rbp,r12,r13,r14,r15; push %\\name; .endr\n"
    "  mov %rsp, saved_rsp(%rip)\n"
    "  fxrstor64 live(%rip)\n"
    "  cmpq $0, use_avx(%rip)\n"
    "  je 1f\n"
    "  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n"
    "    vinsertf128 $1, live+512+16*\\n(%rip), %ymm\\n, %ymm\\n\n"
    "  .endr\n"
    "1:pushq live+896(%rip)\n"
    "  popfq\n"
    "  each_general load\n"
    "  jmp *live+904(%rip)\n"
    "leave_stub:\n"
    "  each_general save\n"
    "  mov saved_rsp(%rip), %rsp\n"
    "  pushfq\n"
    "  popq live+896(%rip)\n"
    "  pushq $0x202\n"
    "  popfq\n"
    "  fxsave64 live(%rip)\n"
    "  cmpq $0, use_avx(%rip)\n"
    "  je 1f\n"
    "  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n"
    "    vextractf128 $1, %ymm\\n, live+512+16*\\n(%rip)\n"
    "  .endr\n"
    "1:.irp name, r15,r14,r13,r12,rbp,rbx; pop %\\name; .endr\n"
    "  ret\n"
    "try_avx:\n"
    "  vinsertf128 $1, %xmm0, %ymm0, %ymm0\n"
    "  vextractf128 $1, %ymm0, %xmm0\n"
    "  movq $1, use_avx(%rip)\n"
    "  jmp leave_stub\n");

// The C library is out of bounds once fs has been moved, and its memcpy would use the vector registers.
static long call(long number, long first, long second, long third) {
  long result = number;
  __asm__ volatile("syscall" : "+a"(result) : "D"(first), "S"(second), "d"(third) : "rcx", "r11", "memory");
  if (result < 0) __asm__ volatile("syscall" : : "a"(SYS_exit_group), "D"(2));
  return result;
}

static void copy(void* to, const void* from, size_t bytes) {
  typedef uint64_t __attribute__((may_alias)) Word;
  volatile Word* out = to;
  for (const Word* in = from, *end = in + bytes / sizeof *in; in < end; in += 2, out += 2) {
    out[0] = in[0];
    out[1] = in[1];
  }
}

static void transfer(long read_or_write, void* data, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const long moved = call(read_or_write, read_or_write == SYS_write, (long)data + done, bytes - done);
    if (moved == 0) call(SYS_exit_group, 0, 0, 0);
    done += moved;
  }
}

static char* at(uintptr_t address) { return (char*)address; }  // NOLINT(performance-no-int-to-ptr)
static char* window(long area) { return at(kFirstBoundary + area * kAreaSpacing - trial->reach); }

static void remove_guard(void) {
  if (guarded_page != 0) call(SYS_mprotect, guarded_page, kPageBytes, kReadWrite);
  guarded_page = 0;
}

// Adds a snapshot to the reply, with its memory and notes. The caller fills in the registers.
static struct Snapshot* add_snapshot(int signal) {
  remove_guard();
  struct Snapshot* snapshot = (struct Snapshot*)reply_end;
  snapshot->reach = trial->reach;
  snapshot->signal = signal;
  copy(snapshot->state.notes, at(kNotesAddress), sizeof live.notes);
  reply_end += sizeof *snapshot;
  for (int area = 0; area < kAreas; area++, reply_end += 2 * trial->reach) {
    copy(reply_end, window(area), 2 * trial->reach);
  }
  return snapshot;
}

static void copy_from_frame(struct State* state, const mcontext_t* frame) {
  static const int kOrder[16] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                 REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
  static const struct State kZeros;
  enum { kMagicAt = 464, kComponentsAt = 512, kUpperAt = 576, kAvxComponent = 4 };
  for (int i = 0; i < 16; i++) state->general[i] = frame->gregs[kOrder[i]];
  state->flags = frame->gregs[REG_EFL];
  state->rip = frame->gregs[REG_RIP];
  const char* image = (const char*)frame->fpregs;
  copy(&state->floats, image, sizeof state->floats);
  const bool has_upper =
      *(const uint32_t*)(image + kMagicAt) == FP_XSTATE_MAGIC1 && (image[kComponentsAt] & kAvxComponent) != 0;
  copy(state->ymm_upper, has_upper ? image + kUpperAt : (const char*)&kZeros, sizeof state->ymm_upper);
}

// A fault on the guarded page is repaired, and the instruction goes on. Any other signal ends the trial.
static void on_signal(int signal, siginfo_t* info, void* context) {
  mcontext_t* frame = &((ucontext_t*)context)->uc_mcontext;
  const bool repairs =
      signal == SIGSEGV && guarded_page != 0 && (uintptr_t)info->si_addr - guarded_page < kPageBytes;
  if (trial != NULL) {
    struct Snapshot* snapshot = add_snapshot(signal);
    snapshot->code = info->si_code;
    snapshot->address = (uintptr_t)info->si_addr;
    snapshot->trap = frame->gregs[REG_TRAPNO];
    snapshot->error = frame->gregs[REG_ERR];
    copy_from_frame(&snapshot->state, frame);
  }
  if (repairs) return;
  frame->gregs[REG_RIP] = (greg_t)leave_stub;
  frame->gregs[REG_EFL] &= ~kTrapFlag;
}

// Gives the address of the next trial.
static const char* run_trial(const char* start) {
  trial = (const struct Snapshot*)start;
  const char* memory = start + sizeof *trial;
  for (int area = 0; area < kAreas; area++, memory += 2 * trial->reach) {
    copy(window(area), memory, 2 * trial->reach);
  }
  copy(&live, &trial->state, sizeof live);
  copy(at(kNotesAddress), live.notes, sizeof live.notes);
  guarded_page = trial->guarded_page;
  if (guarded_page != 0) call(SYS_mprotect, guarded_page, kPageBytes, trial->protection);
  enter_stub();
  copy(&add_snapshot(0)->state, &live, offsetof(struct State, notes));
  return memory;
}

static void run_batch(void) {
  struct Batch batch = {0};
  transfer(SYS_read, &batch, sizeof batch);
  transfer(SYS_read, at(kCodeAddress), batch.code_bytes);
  transfer(SYS_read, trials, batch.trial_bytes);
  use_avx = batch.use_avx;
  reply_end = replies;
  for (const char* next = trials; next < trials + batch.trial_bytes;) next = run_trial(next);
  uint64_t reply_bytes = reply_end - replies;
  transfer(SYS_write, &reply_bytes, sizeof reply_bytes);
  transfer(SYS_write, replies, reply_bytes);
}

static void map_at(uintptr_t address, size_t bytes, int protection) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
  if (mmap(at(address), bytes, protection, flags, -1, 0) != at(address)) _exit(2);
}

int main(void) {
  map_at(kCodeAddress, kMostCode, kReadWrite | PROT_EXEC);
  map_at(kNotesAddress, kPageBytes, kReadWrite);
  for (int area = 0; area < kAreas; area++) {
    map_at(kFirstBoundary + area * kAreaSpacing - kPageBytes, 2 * kPageBytes, kReadWrite);
  }
  *(void (**)(void))at(kExitPointer) = leave_stub;

  static char signal_stack[1 << 16];
  sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
  const struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP};
  for (int i = 0; i < 5; i++) sigaction(signals[i], &action, NULL);
  call(SYS_arch_prctl, ARCH_SET_GS, kGsBase, 0);
  call(SYS_arch_prctl, ARCH_SET_FS, kFsBase, 0);

  live.rip = (uintptr_t)try_avx;
  enter_stub();
  transfer(SYS_write, &use_avx, sizeof use_avx);
  for (;;) run_batch();
}
