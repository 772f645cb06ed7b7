// What Linux does in another way on each architecture. The compiler's headers and libraries are the judges.
#include <elf.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/auxv.h>
#include <sys/epoll.h>
#include <sys/ptrace.h>
#include <sys/sem.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <unwind.h>

#include "tests/kernel/guests/check.h"

// Registers hold addresses as numbers, and each handler knows what it has interrupted.
// NOLINTBEGIN(performance-no-int-to-ptr, bugprone-signal-handler)

#if defined(__aarch64__)
#define MACHINE "aarch64"
#define PC(context) (context)->uc_mcontext.pc
#define SP(context) (context)->uc_mcontext.sp
#define FIRST_DOUBLE(context) (*(double*)((struct fpsimd_context*)(context)->uc_mcontext.__reserved)->vregs)
#define FIRST_DOUBLE_NAME "d0"
#define DOUBLE_REGISTER "w"
#define INVALID "udf 0"
#define BREAKPOINT "brk 0"
enum { kInvalidLength = 4, kRegisterWords = 34, kStackPointerWord = 31 };
#elif defined(__riscv)
#define MACHINE "riscv64"
#define PC(context) (context)->uc_mcontext.__gregs[REG_PC]
#define SP(context) (context)->uc_mcontext.__gregs[REG_SP]
#define FIRST_DOUBLE(context) (*(double*)(context)->uc_mcontext.__fpregs.__d.__f)
#define FIRST_DOUBLE_NAME "ft0"
#define DOUBLE_REGISTER "f"
#define INVALID ".2byte 0"
#define BREAKPOINT "ebreak"
enum { kInvalidLength = 2, kRegisterWords = 32, kStackPointerWord = 2 };
#else
#define MACHINE "x86_64"
#define PC(context) (context)->uc_mcontext.gregs[REG_RIP]
#define SP(context) (context)->uc_mcontext.gregs[REG_RSP]
#define FIRST_DOUBLE(context) (*(double*)(context)->uc_mcontext.fpregs->_xmm)
#define FIRST_DOUBLE_NAME "xmm0"
#define DOUBLE_REGISTER "x"
#define INVALID "ud2"
#define BREAKPOINT "int3"
enum { kInvalidLength = 2, kRegisterWords = 27, kStackPointerWord = 19 };
#endif

CASE(the_machine_has_its_name) {
  struct utsname names;
  EXPECT(uname(&names) == 0 && strcmp(names.machine, MACHINE) == 0);
  const char* platform = (const char*)getauxval(AT_PLATFORM);
  EXPECT(strcmp(MACHINE, "riscv64") == 0 ? platform == NULL : strcmp(platform, MACHINE) == 0);
  EXPECT(getauxval(AT_HWCAP) != 0);
}

CASE(open_flags_have_their_values) {
  EXPECT(symlink(".", "link") == 0 && close(creat("file", 0600)) == 0);
  EXPECT_ERROR(ELOOP, open("link", O_NOFOLLOW));
  EXPECT_ERROR(ENOTDIR, open("file", O_DIRECTORY));
  const int flags = fcntl(open(".", O_DIRECTORY | O_NONBLOCK), F_GETFL);
  EXPECT((flags & (O_DIRECTORY | O_NOFOLLOW | O_DIRECT | O_NONBLOCK)) == (O_DIRECTORY | O_NONBLOCK));
  EXPECT(rename("file", "renamed") == 0 && unlink("renamed") == 0 && unlink("link") == 0);
}

CASE(stat_has_its_layout) {
  const int fd = open("first", O_CREAT | O_RDWR, 0600);
  EXPECT(ftruncate(fd, 12345) == 0 && link("first", "second") == 0);
  EXPECT(futimens(fd, (struct timespec[]){{100, 1000}, {200, 2000}}) == 0);
  struct {
    struct stat status;
    long after;
  } found = {.after = 7};
  EXPECT(fstat(fd, &found.status) == 0 && found.after == 7 && unlink("first") == 0 && unlink("second") == 0);
  const struct stat status = found.status;
  EXPECT(status.st_mode == (S_IFREG | 0600) && status.st_nlink == 2 && status.st_uid == geteuid());
  EXPECT(status.st_size == 12345 && status.st_blksize >= 512 && status.st_atim.tv_sec == 100);
  EXPECT(status.st_mtim.tv_sec == 200 && status.st_mtim.tv_nsec == 2000);
  EXPECT(stat("/dev/null", &found.status) == 0 && found.status.st_rdev == 0x103);
}

CASE(epoll_events_and_semaphores_have_their_padding) {
  const int poller = epoll_create1(0);
  int ends[2];
  struct epoll_event events[2] = {{EPOLLIN, {.u64 = 0x1111222233334444}}, {EPOLLOUT, {.u64 = 5}}};
  EXPECT(pipe(ends) == 0 && write(ends[1], "x", 1) == 1);
  for (int i = 0; i < 2; i++) EXPECT(epoll_ctl(poller, EPOLL_CTL_ADD, ends[i], &events[i]) == 0);
  memset(events, 0, sizeof events);
  EXPECT(epoll_wait(poller, events, 2, 0) == 2 &&
         events[0].data.u64 + events[1].data.u64 == 0x1111222233334449);

  struct semid_ds set;
  const int id = semget(IPC_PRIVATE, 3, 0600), told = semctl(id, 0, IPC_STAT, &set);
  EXPECT(semctl(id, 0, IPC_RMID) == 0 && told == 0 && set.sem_nsems == 3 && set.sem_otime == 0 &&
         set.sem_ctime > 0);
}

CASE(an_action_is_given_back_as_it_was_set) {
  struct sigaction action = {.sa_sigaction = escape_from_fault, .sa_flags = SA_SIGINFO}, old;
  sigaddset(&action.sa_mask, SIGTERM);
  EXPECT(sigaction(SIGUSR1, &action, NULL) == 0 && sigaction(SIGUSR1, NULL, &old) == 0);
  EXPECT(old.sa_sigaction == escape_from_fault && sigismember(&old.sa_mask, SIGTERM));
  EXPECT(!sigismember(&old.sa_mask, SIGINT) && (old.sa_flags & SA_SIGINFO) != 0);
}

static int do_nothing(void* unused) { return unused != NULL; }

CASE(clone_takes_its_arguments_in_order) {
  pid_t in_parent = 0, in_child = 0;
  const int flags = CLONE_VM | CLONE_PARENT_SETTID | CLONE_CHILD_SETTID | SIGCHLD;
  const pid_t child =
      clone(do_nothing, (char*)private_pages(4) + 4 * kPage, flags, NULL, &in_parent, NULL, &in_child);
  EXPECT(status_of(child) == 0 && in_parent == child && in_child == child);
}

static void skip_and_double(int number, siginfo_t* info, void* frame) {
  ucontext_t* context = frame;
  EXPECT(number == SIGILL && info->si_addr == (void*)PC(context));
  EXPECT((char*)SP(context) > (char*)frame && (char*)SP(context) < (char*)frame + 32768);
  EXPECT(sigismember(&context->uc_sigmask, SIGTERM) && context->uc_stack.ss_flags != SS_ONSTACK);
  sigaddset(&context->uc_sigmask, SIGINT);
  PC(context) += kInvalidLength;
  FIRST_DOUBLE(context) *= 2;
}

CASE(a_handler_reads_and_changes_its_context) {
  catch_signal(SIGILL, skip_and_double, 0);
  sigset_t blocked = mask_signal(SIG_BLOCK, SIGTERM);
  register double value asm(FIRST_DOUBLE_NAME) = 21;
  asm volatile(INVALID : "+" DOUBLE_REGISTER(value));
  EXPECT(value == 42);
  EXPECT(sigprocmask(SIG_BLOCK, NULL, &blocked) == 0 && sigismember(&blocked, SIGINT));
}

CASE(instructions_raise_signals) {
  for (int round = 0; round < 3; round++) {
    EXPECT(FAULT_OF(asm volatile(INVALID)) == SIGILL && last_fault.si_code > 0);
    EXPECT(FAULT_OF(asm volatile(BREAKPOINT)) == SIGTRAP);
    EXPECT(FAULT_OF(((void (*)(void))8)()) == SIGSEGV && last_fault.si_addr == (void*)8);
    EXPECT(fault_of_read((void*)(1UL << 54)) == SIGSEGV && fault_of_write((void*)-4096L) == SIGSEGV);
  }
}

static volatile int ticks;

static void spoil_registers(int number) {
  volatile double third = number;
  third /= 3;
  ticks += third > 0;
}

static double long_sum(void) {
  double sum = 0;
  for (long i = 1; i < 20000; i++) sum += i % 3 == 0 ? 1.0 / (double)i : (double)i / 7;
  return sum;
}

CASE(registers_survive_signals_at_any_instruction) {
  double (*volatile sum)(void) = long_sum;
  const double expected = sum();
  signal(SIGALRM, spoil_registers);
  EXPECT(setitimer(ITIMER_REAL, &(struct itimerval){{0, 1500}, {0, 100}}, NULL) == 0);
  while (ticks < 5) EXPECT(sum() == expected);
}

static void* return_address_to_find;

static _Unwind_Reason_Code look_at_frame(struct _Unwind_Context* frame, void* found) {
  *(bool*)found |= (void*)_Unwind_GetIP(frame) == return_address_to_find;
  return _URC_NO_REASON;
}

static void unwind_from_handler(int number) {
  bool found = false;
  _Unwind_Backtrace(look_at_frame, &found);
  _exit(found && number == SIGILL ? 0 : 1);
}

CASE(an_unwinder_passes_through_a_signals_frame) {
  return_address_to_find = __builtin_return_address(0);
  signal(SIGILL, unwind_from_handler);
  asm volatile(INVALID);
  EXPECT(false);
}

CASE(a_tracer_reads_the_registers) {
  unsigned long words[64];
  int ends[2];
  EXPECT(pipe(ends) == 0);
  const pid_t child = SPAWN(EXPECT(write(ends[1], "x", 1) == 1), pause());
  EXPECT(read(ends[0], words, 1) == 1);
  // The host may forbid it.
  if (ptrace(PTRACE_ATTACH, child, 0, 0) == 0) {
    struct iovec place = {words, sizeof words};
    EXPECT(waitpid(child, NULL, 0) == child && ptrace(PTRACE_GETREGSET, child, NT_PRSTATUS, &place) == 0);
    EXPECT(place.iov_len == kRegisterWords * sizeof *words &&
           (uintptr_t)words - words[kStackPointerWord] < 4096);
  }
  EXPECT(kill(child, SIGKILL) == 0);
}

static void* count_up(void* counter) {
  for (int i = 0; i < 300; i++) {
    long seen = atomic_load((atomic_long*)counter);
    while (!atomic_compare_exchange_weak((atomic_long*)counter, &seen, seen + 1)) continue;
  }
  return NULL;
}

// In one frame, the loop's code and its counter evict each other between the load and the store.
CASE(exclusive_loads_and_stores_make_progress) {
  atomic_long* counter = private_pages(1);
  pthread_t other;
  EXPECT(pthread_create(&other, NULL, count_up, counter) == 0);
  count_up(counter);
  EXPECT(pthread_join(other, NULL) == 0 && *counter == 600);
}

#ifndef __x86_64__
CASE(a_misaligned_atomic_access_is_a_bus_error) {
  char* place = (char*)private_pages(1) + 13;
  EXPECT(FAULT_OF(atomic_fetch_add((atomic_long*)place, 1)) == SIGBUS && last_fault.si_code == BUS_ADRALN);
}
#endif

#ifdef __aarch64__
static void exit_with_syndrome(int number, siginfo_t* info, void* frame) {
  const mcontext_t* saved = &((ucontext_t*)frame)->uc_mcontext;
  const struct _aarch64_ctx* record = (const void*)saved->__reserved;
  while (record->magic != ESR_MAGIC && record->magic != 0)
    record = (const void*)((char*)record + record->size);
  const unsigned long syndrome = ((const struct esr_context*)record)->esr;
  EXPECT(number == SIGSEGV && saved->fault_address == (uintptr_t)info->si_addr);
  EXPECT(record->magic == ESR_MAGIC && syndrome >> 26 == 0x24);
  _exit(syndrome & 0x40);
}

static void ruin_frame(int number, siginfo_t* info, void* frame) {
  ((ucontext_t*)frame)->uc_mcontext.__reserved[0] += number == info->si_signo;
}

CASE(the_syndrome_tells_a_write_from_a_read) {
  volatile char* page = map_pages(1, PROT_NONE, MAP_PRIVATE, -1);
  catch_signal(SIGSEGV, exit_with_syndrome, 0);
  EXPECT(status_of(SPAWN((void)page[9], _exit(2))) == 0 && status_of(SPAWN(page[9] = 1)) == 0x40);
}

CASE(a_frame_with_an_unknown_record_is_refused) {
  EXPECT(status_of(SPAWN(catch_signal(SIGUSR1, ruin_frame, 0), raise(SIGUSR1))) == 128 + SIGSEGV);
}

CASE(the_top_byte_of_an_address_is_ignored) {
  char* page = private_pages(1);
  *(volatile char*)((uintptr_t)page | 0x5aUL << 56) = 3;
  EXPECT(*(volatile char*)page == 3);
}
#endif

#ifdef __riscv
CASE(flushing_the_instruction_cache_knows_one_flag) {
  EXPECT(syscall(SYS_riscv_flush_icache, 0, 0, 1) == 0);
  EXPECT_ERROR(EINVAL, syscall(SYS_riscv_flush_icache, 0, 0, 2));
}
#endif
// NOLINTEND(performance-no-int-to-ptr, bugprone-signal-handler)
