// hostile calls|code SEED ROUNDS: children that make random system calls, or run random bytes.
// It would do real harm to a real machine, so it starts only under faultline.
#include <fcntl.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/utsname.h>

#include "userland/common.h"

enum { kOverseer = 2, kScratchPages = 8, kCallsInARound = 150 };

static uint64_t state;
static char* scratch;
static long results[16];  // Descriptors, ids and addresses that calls gave.

static long below(long bound) { return (long)(next_random(&state) % bound); }

static long any_number(void) {
  static const long edges[] = {0,           -1,         AT_FDCWD,  INT32_MAX, INT32_MIN,
                               UINT32_MAX,  INT64_MAX,  INT64_MIN, 1L << 47,  (1L << 47) - PAGE_BYTES,
                               -PAGE_BYTES, PAGE_BYTES, 0x5401,    0x541b};
  switch (below(8)) {
    case 0:
      return edges[below(sizeof edges / sizeof *edges)];
    case 1:
      return 1L << below(64) | below(4);
    case 2:
      return results[below(16)];
    case 3:
      return below(70);
    case 4:
      return below(3) * PAGE_BYTES;
    default:
      return below(10);
  }
}

static long any_argument(void) {
  static const char* const paths[] = {"",
                                      ".",
                                      "..",
                                      "/",
                                      "a",
                                      "a/b",
                                      "/tmp/a",
                                      "/tmp/b",
                                      "/tmp",
                                      "/dev/zero",
                                      "/dev/shm/a",
                                      "/proc/self/maps",
                                      "/proc/self/fd/3",
                                      "/proc/self",
                                      "/hostile"};
  switch (below(12)) {
    case 0:
      return (long)paths[below(sizeof paths / sizeof *paths)];
    case 1:
      return (long)scratch + below(kScratchPages) * PAGE_BYTES;
    case 2:
    case 3:
      return (long)scratch + below(64) * 8;
    case 4:
      return (long)scratch + kScratchPages * PAGE_BYTES - below(32);
    default:
      return any_number();
  }
}

static void wake_up(int number) { (void)number; }

static bool could_harm_overseer(long number, int target) {
  bool aims = number == SYS_kill || number == SYS_tkill || number == SYS_tgkill || number == SYS_prlimit64 ||
              number == SYS_ptrace || number == SYS_rt_sigqueueinfo || number == SYS_rt_tgsigqueueinfo ||
              number == SYS_pidfd_open || number == SYS_process_vm_writev;
  return aims && (target == kOverseer || target < 0);
}

static void make_calls(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = wake_up}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
  for (int i = 0; i < 64; i++) ((long*)scratch)[i] = any_argument();
  for (int i = 0; i < kCallsInARound; i++) {
    long number = below(4) == 0 ? below(75) : below(340);
    if (below(20) == 0) number = 424 + below(28);
    long a[6];
    for (int j = 0; j < 6; j++) a[j] = any_argument();
    bool ends_round =
        number == SYS_exit || number == SYS_exit_group || number == SYS_rt_sigreturn || number == SYS_vfork;
    if (ends_round && below(10) != 0) continue;
    if (could_harm_overseer(number, (int)a[number == SYS_ptrace ? 1 : 0])) continue;
    long result = syscall(number, a[0], a[1], a[2], a[3], a[4], a[5]);
    if (result > 0) results[below(16)] = result;
    if (result == 0 && (number == SYS_fork || number == SYS_clone)) i += kCallsInARound / 2;
  }
}

static void open_things(void) {
  int ends[2];
  for (int stream = 0; stream < 3; stream++) close(stream);
  open("/tmp/a", O_RDWR | O_CREAT, 0700);
  check(pipe(ends) == 0 && syscall(SYS_socketpair, 1, 1 + below(2), 0, ends) == 0, "cannot make a pipe");
  const long makers[] = {SYS_epoll_create1, SYS_eventfd2, SYS_timerfd_create};
  syscall(makers[below(3)], 0, 0);
  check(ftruncate(memfd_create("m", 0), 3L * PAGE_BYTES) == 0, "cannot make a file");
}

static void jump_elsewhere(int number, siginfo_t* info, void* context) {
  static int left = 300;
  (void)number, (void)info;
  if (--left == 0) _exit(0);
  greg_t* registers = ((ucontext_t*)context)->uc_mcontext.gregs;
  for (int i = 0; i < REG_RIP; i++)
    registers[i] = below(3) != 0 ? (long)scratch + 2L * PAGE_BYTES : any_number();
  registers[REG_RIP] = (long)scratch + 4L * PAGE_BYTES + below(PAGE_BYTES);
}

static void run_bytes(void) {
  static char stack[16384];
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  for (int number = 1; number < SIGTERM; number++)
    sigaction(number,
              &(struct sigaction){.sa_sigaction = jump_elsewhere, .sa_flags = SA_SIGINFO | SA_ONSTACK}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
  char* code = scratch + 4L * PAGE_BYTES;
  for (int i = 0; i < PAGE_BYTES; i++) code[i] = (char)(below(8) == 0 ? 0x0f : below(256));
  mprotect(code, PAGE_BYTES, PROT_READ | PROT_EXEC);
  raise(SIGILL);
}

// Gives a round a while, then ends whatever is left of it.
static void play_round(bool calls) {
  if (fork() == 0) {
    setsid();
    open_things();
    calls ? make_calls() : run_bytes();
    _exit(0);
  }
  for (int i = 0; i < 20 && waitpid(-1, NULL, WNOHANG) == 0; i++) usleep(1 << i);
  kill(-1, SIGKILL);
  while (wait(NULL) > 0) continue;
}

int main(int argc, char** argv) {
  struct utsname system;
  check(uname(&system) == 0 && strstr(system.release, "faultline") != NULL, "this runs only under faultline");
  struct arguments arguments = {argv + (argc > 0), "hostile calls|code SEED ROUNDS"};
  bool calls = next_choice(&arguments, "code", "calls");
  long seed = next_number(&arguments, 1), rounds = next_number(&arguments, 10);
  check(getpid() == kOverseer, "a round ran this program again");
  scratch = fresh_pages(kScratchPages);
  munmap(scratch + (long)kScratchPages * PAGE_BYTES, PAGE_BYTES);
  for (long round = 0; round < rounds; round++) {
    state = seed << 32 | round;
    play_round(calls);
  }
  puts("survived");
}
