// A guest made of cases that check the kernel under them. Linux must pass them too.
// With no argument it runs each case in a child of its own, and with one it runs that case.
// `exit NUMBER` or `exit VARIABLE` stands in for the host's shell, which may be of another architecture.
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>

#include "userland/common.h"

static const long kPage = PAGE_BYTES;
static const int kReadWrite = PROT_READ | PROT_WRITE;
#define SELF "/proc/self/exe"

static struct {
  const char* name;
  void (*body)(void);
} cases[64];
static int case_count;

#define CASE(function)                                            \
  static void function(void);                                     \
  __attribute__((constructor)) static void add_##function(void) { \
    cases[case_count].name = #function;                           \
    cases[case_count++].body = function;                          \
  }                                                               \
  static void function(void)

static inline void expect_at(bool holds, const char* text, int line) {
  if (holds) return;
  dprintf(STDOUT_FILENO, "  line %d (errno %d): %s\n", line, errno, text);
  _exit(1);
}

#define EXPECT(...) expect_at((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define EXPECT_ERROR(code, ...) EXPECT((long)(__VA_ARGS__) == -1 && errno == (code))

// Runs the statements in a child, and gives its process id.
#define SPAWN(...)          \
  ({                        \
    pid_t spawned = fork(); \
    EXPECT(spawned >= 0);   \
    if (spawned == 0) {     \
      __VA_ARGS__;          \
      _exit(0);             \
    }                       \
    spawned;                \
  })

// Waits for a child, and gives its status as a shell would.
static inline int status_of(pid_t child) {
  int status = 0;
  EXPECT(waitpid(child, &status, 0) == child);
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

static inline void catch_signal(int number, void (*handler)(int, siginfo_t*, void*), int flags) {
  struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
  EXPECT(sigaction(number, &action, NULL) == 0);
}

static inline sigset_t mask_signal(int how, int number) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, number);
  EXPECT(sigprocmask(how, &set, NULL) == 0);
  return set;
}

static sigjmp_buf escape;
static siginfo_t last_fault;

static inline void escape_from_fault(int number, siginfo_t* info, void* context) {
  (void)context;
  last_fault = *info;
  siglongjmp(escape, number);
}

// Gives the signal that the statements raise, or 0. Its details are in last_fault.
#define FAULT_OF(...)                                                                  \
  ({                                                                                   \
    const int kinds[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP};                    \
    for (int k = 0; k < 5; k++) catch_signal(kinds[k], escape_from_fault, SA_ONSTACK); \
    last_fault.si_signo = 0;                                                           \
    if (sigsetjmp(escape, 1) == 0) {                                                   \
      __VA_ARGS__;                                                                     \
    }                                                                                  \
    last_fault.si_signo;                                                               \
  })

static inline int fault_of_read(const void* address) {
  return FAULT_OF((void)*(const volatile char*)address);
}
static inline int fault_of_write(void* address) { return FAULT_OF(*(volatile char*)address = 1); }

static inline void* map_pages(long count, int protection, int flags, int fd) {
  void* pages = mmap(NULL, count * kPage, protection, fd < 0 ? flags | MAP_ANONYMOUS : flags, fd, 0);
  EXPECT(pages != MAP_FAILED);
  return pages;
}

static inline void* private_pages(long count) { return map_pages(count, kReadWrite, MAP_PRIVATE, -1); }
static inline void* shared_pages(long count) { return map_pages(count, kReadWrite, MAP_SHARED, -1); }

// Pushes everything else out of a small memory.
static inline void crowd_memory(void) {
  enum { kCrowd = 200 };
  struct page* pages = private_pages(kCrowd);
  stamp(pages, kCrowd, 1);
  EXPECT(munmap(pages, kCrowd * kPage) == 0);
}

// A nameless file of zeros, from the working directory.
static inline int scratch_file(long bytes) {
  char name[] = "scratch-XXXXXX";
  int fd = mkstemp(name);
  EXPECT(fd >= 0 && unlink(name) == 0 && ftruncate(fd, bytes) == 0);
  return fd;
}

static inline long milliseconds(clockid_t clock) {
  struct timespec now;
  EXPECT(clock_gettime(clock, &now) == 0);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static inline void set_limit(int resource, rlim_t soft) {
  struct rlimit limit;
  EXPECT(getrlimit(resource, &limit) == 0);
  limit.rlim_cur = soft;
  EXPECT(setrlimit(resource, &limit) == 0);
}

int main(int argc, char** argv) {
  if (argc == 3 && strcmp(argv[1], "exit") == 0) return atoi(getenv(argv[2]) ?: argv[2]);
  set_limit(RLIMIT_CORE, 0);
  int failures = 0;
  for (int i = 0; i < case_count; i++) {
    if (argc > 1 && strcmp(argv[1], cases[i].name) == 0) return cases[i].body(), 0;
    if (argc > 1) continue;
    int status = status_of(SPAWN(cases[i].body()));
    dprintf(STDOUT_FILENO, "%s: status %d\n", cases[i].name, status);
    failures += status != 0;
  }
  return argc > 1 || failures > 0;
}
