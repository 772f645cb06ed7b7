// misbehave HOW: guests that crash, hang or grow without bound. Run them only inside faultline.
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>

#include "userland/common.h"

static void announce(void) { check(write(STDOUT_FILENO, "ready\n", 6) == 6, "cannot write"); }

static void spin(void) {
  announce();
  for (;;) asm volatile("");
}

static void null_write(void) { asm volatile("movb $1, 0x10"); }
static void constant_write(void) { asm volatile("movb $1, (%0)" ::"r"("constant")); }
static void data_jump(void) { ((void (*)(void))fresh_pages(1))(); }
static void avx512(void) { asm volatile("vpxord %zmm0, %zmm0, %zmm0"); }

static void recursion(void) { asm volatile("1: call 1b"); }

static void unlimited_recursion(void) {
  setrlimit(RLIMIT_STACK, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY});
  asm volatile("1: sub $4000, %rsp; call 1b");
}

static void allocation(void) {
  for (;;) stamp(fresh_pages(16), 16, 1);
}

static void greedy_child(void) {
  int status = 0;
  if (fork() == 0) allocation();
  check(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL, "the child was not killed");
  stamp(fresh_pages(50), 50, 1);
}

static void fork_bomb(void) {
  while (fork() >= 0) continue;
  pause();
}

// Starts a fork bomb with nearly all the arguments that a program can have.
static void wordy_fork_bomb(void) {
  static char* words[150000] = {"misbehave", "fork_bomb"};
  for (int i = 2; i < 150000 - 1; i++) words[i] = "x";
  execv("/proc/self/exe", words);
}

// Needs new page tables for every read, and neither a frame nor a swap slot for long.
static void sparse_reads(void) {
  const long size = 1L << 46;
  volatile char* bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  for (long i = 0; i < size; i += 2 << 20) (void)bytes[i];
}

static void fragmented_fork_bomb(void) {
  struct page* pages = fresh_pages(100000);
  for (long i = 0; i < 100000; i += 2) mprotect(pages + i, PAGE_BYTES, PROT_NONE);
  fork_bomb();
}

static void* join_first(void* first) {
  pthread_join(*(pthread_t*)first, NULL);
  return NULL;
}

static void deadlock(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_t first = pthread_self(), second;
  setitimer(ITIMER_PROF, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
  pthread_create(&second, NULL, join_first, &first);
  pthread_mutex_lock(&lock);
  pthread_mutex_lock(&lock);
}

static void spin_past_limit(void) {
  setrlimit(RLIMIT_CPU, &(struct rlimit){1, 2});
  for (;;) asm volatile(".rept 400; nop; .endr");
}

static void swap_and_spin(void) {
  stamp(fresh_pages(200), 200, 1);
  spin();
}

static void reserve_output(void) {
  check(fallocate(STDOUT_FILENO, 0, 0, 100 << 20) != 0 && errno == ENOSPC, "the space was reserved");
}

static char* map_file(void) {
  char* bytes = mmap(NULL, 2L * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, open("mapped", O_RDWR), 0);
  check(bytes != MAP_FAILED, "cannot map the file");
  return bytes;
}

static void dirty_and_spin(void) {
  strcpy(map_file() + PAGE_BYTES, "written");
  spin();
}

static void sync_and_spin(void) {
  char* bytes = map_file();
  strcpy(bytes + PAGE_BYTES, "written");
  msync(bytes, 2L * PAGE_BYTES, MS_SYNC);
  spin();
}

// Reads the file's second page once the test has made a file called "go".
static void read_when_told(void) {
  volatile char* bytes = map_file();
  announce();
  while (access("go", F_OK) != 0) continue;
  (void)bytes[PAGE_BYTES];
}

int main(int argc, char** argv) {
#define IF_ASKED(function) \
  if (argc > 1 && strcmp(argv[1], #function) == 0) return function(), 0
  IF_ASKED(spin);
  IF_ASKED(reserve_output);
  IF_ASKED(null_write);
  IF_ASKED(constant_write);
  IF_ASKED(data_jump);
  IF_ASKED(avx512);
  IF_ASKED(recursion);
  IF_ASKED(unlimited_recursion);
  IF_ASKED(allocation);
  IF_ASKED(greedy_child);
  IF_ASKED(fork_bomb);
  IF_ASKED(wordy_fork_bomb);
  IF_ASKED(sparse_reads);
  IF_ASKED(fragmented_fork_bomb);
  IF_ASKED(deadlock);
  IF_ASKED(spin_past_limit);
  IF_ASKED(swap_and_spin);
  IF_ASKED(dirty_and_spin);
  IF_ASKED(sync_and_spin);
  IF_ASKED(read_when_told);
  return 2;
}
