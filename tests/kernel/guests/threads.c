// Threads, futexes and thread-local storage.
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>

#include "tests/kernel/guests/check.h"

static pthread_t start(void* (*body)(void*), void* argument) {
  pthread_t thread;
  EXPECT(pthread_create(&thread, NULL, body, argument) == 0);
  return thread;
}

static void* join(pthread_t thread) {
  void* result = NULL;
  EXPECT(pthread_join(thread, &result) == 0);
  return result;
}

static void* rest(void* unused) {
  while (unused == NULL) pause();
  return NULL;
}

static long futex(int* word, int operation, int value, const void* timeout, int* other) {
  return syscall(SYS_futex, word, operation, value, timeout, other, 0);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static __thread long own_count;

static void* add_to_pages(void* pages) {
  for (int i = 0; i < 200; i++, own_count++) {
    struct page* page = (struct page*)pages + i % 100;
    pthread_mutex_lock(&lock);
    long word = page->word;
    if (i % 7 == 0) sched_yield();
    page->word = word + 1;
    pthread_mutex_unlock(&lock);
  }
  return own_count == 200 ? pages : NULL;
}

CASE(a_mutex_guards_pages_that_come_and_go) {
  struct page* pages = private_pages(100);
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) threads[i] = start(add_to_pages, pages);
  for (int i = 0; i < 4; i++) EXPECT(join(threads[i]) == pages);
  for (int i = 0; i < 100; i++) EXPECT(pages[i].word == 8);
  EXPECT(own_count == 0);
}

static void* raise_flag(void* flag) {
  *(volatile int*)flag = 1;
  return NULL;
}

CASE(a_spinning_thread_is_preempted) {
  static volatile int flag;
  pthread_t thread = start(raise_flag, (void*)&flag);
  while (flag == 0) continue;
  join(thread);
}

static void* wait_on_word(void* word) { return futex(word, FUTEX_WAIT, 0, NULL, NULL) == 0 ? word : NULL; }

CASE(futexes_compare_time_out_and_requeue) {
  static int words[2];
  EXPECT_ERROR(EAGAIN, futex(words, FUTEX_WAIT, 1, NULL, NULL));
  EXPECT_ERROR(ETIMEDOUT, futex(words, FUTEX_WAIT, 0, &(struct timespec){0, 1000000}, NULL));
  EXPECT_ERROR(EFAULT, futex(NULL, FUTEX_WAIT, 0, NULL, NULL));
  pthread_t thread = start(wait_on_word, words);
  while (syscall(SYS_futex, words, FUTEX_CMP_REQUEUE, 0, 1, words + 1, 0) == 0) usleep(1000);
  EXPECT(futex(words, FUTEX_WAKE, 1, NULL, NULL) == 0 && futex(words + 1, FUTEX_WAKE, 9, NULL, NULL) == 1);
  EXPECT(join(thread) == words);
}

CASE(a_shared_futex_is_one_word_at_any_address) {
  int fd = scratch_file(kPage);
  int* here = map_pages(1, kReadWrite, MAP_SHARED, fd);
  pid_t child = SPAWN(EXPECT(wait_on_word(map_pages(1, kReadWrite, MAP_SHARED, fd)) != NULL));
  crowd_memory();
  while (futex(here, FUTEX_WAKE, 1, NULL, NULL) == 0) usleep(1000);
  EXPECT(status_of(child) == 0);
}

CASE(a_robust_mutex_outlives_its_killed_owner) {
  pthread_mutex_t* mutex = shared_pages(1);
  pthread_mutexattr_t kind;
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
  pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
  EXPECT(pthread_mutex_init(mutex, &kind) == 0);
  EXPECT(status_of(SPAWN(pthread_mutex_lock(mutex), raise(SIGKILL))) == 128 + SIGKILL);
  EXPECT(pthread_mutex_lock(mutex) == EOWNERDEAD);
}

static void* await_signal(void* set) { return sigwaitinfo(set, NULL) == SIGUSR1 ? set : NULL; }

CASE(a_signal_finds_the_thread_that_wants_it) {
  sigset_t set = mask_signal(SIG_BLOCK, SIGUSR1);
  pthread_t thread = start(await_signal, &set);
  EXPECT(kill(getpid(), SIGUSR1) == 0 && join(thread) == &set);
  thread = start(rest, NULL);
  EXPECT(pthread_cancel(thread) == 0 && join(thread) == PTHREAD_CANCELED);
}

static void* exit_with_4(void* unused) { _exit(unused == NULL ? 4 : 1); }

static void* exec_self(void* unused) {
  execl(SELF, "self", "exit", "5", NULL);
  return unused;
}

static void* outlive(void* first) {
  join(*(pthread_t*)first);
  _exit(6);
}

CASE(any_thread_can_end_or_replace_the_process) {
  static pthread_t first;
  EXPECT(status_of(SPAWN(start(rest, NULL), start(exit_with_4, NULL), rest(NULL))) == 4);
  EXPECT(status_of(SPAWN(start(rest, NULL), start(exec_self, NULL), rest(NULL))) == 5);
  EXPECT(status_of(SPAWN(first = pthread_self(), start(outlive, &first), pthread_exit(NULL))) == 6);
  EXPECT(status_of(SPAWN(start(raise_flag, NULL), rest(NULL))) == 128 + SIGSEGV);
}

static void* write_until_refused(void* page) {
  FAULT_OF(for (;;)((struct page*)page)->word++);
  return last_fault.si_addr;
}

CASE(mprotect_reaches_a_running_thread) {
  struct page* page = private_pages(1);
  pthread_t thread = start(write_until_refused, page);
  while (page->word == 0) sched_yield();
  EXPECT(mprotect(page, kPage, PROT_READ) == 0 && join(thread) == page);
}
