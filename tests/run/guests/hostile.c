// hostile calls|objects|code SEED ROUNDS: children that make random system calls, use the kernel's objects in
// a random order, or run random bytes. It would do real harm to a real machine, so it starts only under
// faultline.
#include <sys/utsname.h>

#include "hostile/code.h"
#include "hostile/objects.h"

enum { kOverseer = 2, kCallsInARound = 150 };

// The newer architectures have only clone.
#ifndef SYS_fork
#define SYS_fork SYS_clone
#define SYS_vfork (-1)
#endif

static void wake_up(int number) { (void)number; }

static bool could_harm_overseer(long number, int target) {
  bool aims = number == SYS_kill || number == SYS_tkill || number == SYS_tgkill || number == SYS_prlimit64 ||
              number == SYS_ptrace || number == SYS_rt_sigqueueinfo || number == SYS_rt_tgsigqueueinfo ||
              number == SYS_pidfd_open || number == SYS_process_vm_writev;
  return aims && (target == kOverseer || target < 0);
}

// Tells whether it has become a new child.
static bool make_any_call(void) {
  long number = below(4) == 0 ? below(75) : below(340);
  if (below(20) == 0) number = 424 + below(28);
  long a[6];
  for (int j = 0; j < 6; j++) a[j] = any_argument();
  bool ends_round =
      number == SYS_exit || number == SYS_exit_group || number == SYS_rt_sigreturn || number == SYS_vfork;
  if (ends_round && below(10) != 0) return false;
  if (could_harm_overseer(number, (int)a[number == SYS_ptrace ? 1 : 0])) return false;
  long result = syscall(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  if (result > 0) results[below(16)] = result;
  return result == 0 && (number == SYS_fork || number == SYS_clone);
}

static void prepare_calls(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = wake_up}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
  for (int i = 0; i < 64; i++) ((long*)scratch)[i] = any_argument();
}

static void make_calls(void) {
  prepare_calls();
  for (int i = 0; i < kCallsInARound; i++) i += make_any_call() ? kCallsInARound / 2 : 0;
}

static void use_objects(void) {
  prepare_calls();
  void (*const use)(void) = open_objects();
  for (int i = 0; i < 3 * kCallsInARound; i++) {
    if (below(150) == 0) state += fork();
    below(25) == 0 ? (void)make_any_call() : below(8) == 0 ? use_descriptor() : use();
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

// Gives a round a while, then ends whatever is left of it.
static void play_round(void (*play)(void)) {
  if (fork() == 0) {
    setsid();
    open_things();
    play();
    _exit(0);
  }
  for (int i = 0; i < 20 && waitpid(-1, NULL, WNOHANG) == 0; i++) usleep(1 << i);
  kill(-1, SIGKILL);
  while (wait(NULL) > 0) continue;
}

int main(int argc, char** argv) {
  struct utsname system;
  check(uname(&system) == 0 && strstr(system.release, "faultline") != NULL, "this runs only under faultline");
  struct arguments arguments = {argv + (argc > 0), "hostile calls|objects|code SEED ROUNDS"};
  void (*play)(void) = use_objects;
  if (argc > 1 && strcmp(argv[1], "objects") == 0) {
    ++arguments.next;
  } else {
    play = next_choice(&arguments, "code", "calls") ? make_calls : run_bytes;
  }
  long seed = next_number(&arguments, 1), rounds = next_number(&arguments, 10);
  check(getpid() == kOverseer, "a round ran this program again");
  scratch = fresh_pages(kScratchPages);
  munmap(scratch + (long)kScratchPages * PAGE_BYTES, PAGE_BYTES);
  for (long round = 0; round < rounds; round++) {
    state = seed << 32 | round;
    play_round(play);
  }
  puts("survived");
}
