// System V semaphores and segments, and futexes.
#include <linux/futex.h>
#include <pthread.h>
#include <sys/sem.h>
#include <sys/shm.h>

#include "tests/kernel/guests/check.h"

static int operate(int id, int index, int change, int flags) {
  return semop(id, &(struct sembuf){index, change, flags}, 1);
}

static void await_waiters(int id, int index, int command) {
  while (semctl(id, index, command) == 0) usleep(1000);
}

CASE(semaphore_operations_are_all_or_nothing) {
  const int id = semget(IPC_PRIVATE, 3, 0600);
  unsigned short values[3] = {1, 0, 32767};
  struct semid_ds status;
  EXPECT(semctl(id, 0, SETALL, values) == 0);
  EXPECT(semctl(id, 0, IPC_STAT, &status) == 0 && status.sem_nsems == 3 && status.sem_otime == 0 &&
         status.sem_ctime > 0);
  EXPECT_ERROR(EAGAIN, semop(id, (struct sembuf[]){{0, -1, 0}, {1, -1, IPC_NOWAIT}}, 2));
  EXPECT(semctl(id, 0, GETVAL) == 1);
  EXPECT_ERROR(ERANGE, operate(id, 2, 1, 0));
  EXPECT_ERROR(EFBIG, operate(id, 3, 1, 0));
  EXPECT_ERROR(EINVAL, semctl(id, 3, GETVAL));
  EXPECT_ERROR(ERANGE, semctl(id, 0, SETVAL, -1));
  EXPECT_ERROR(EAGAIN, semtimedop(id, &(struct sembuf){1, -1, 0}, 1, &(struct timespec){0, 1000000}));
  EXPECT(semop(id, (struct sembuf[]){{1, 2, 0}, {1, -1, 0}}, 2) == 0);
  EXPECT(semctl(id, 0, GETALL, values) == 0 && values[1] == 1 && semctl(id, 1, GETPID) == getpid());
  EXPECT(semctl(id, 0, IPC_RMID) == 0);
  EXPECT_ERROR(EINVAL, operate(id, 0, 1, 0));
}

CASE(semaphore_waiters_are_served_undone_and_dismissed) {
  const int id = semget(IPC_PRIVATE, 1, 0600);
  pid_t child = SPAWN(EXPECT(operate(id, 0, -2, SEM_UNDO) == 0));
  await_waiters(id, 0, GETNCNT);
  EXPECT(operate(id, 0, 2, 0) == 0 && status_of(child) == 0 && semctl(id, 0, GETVAL) == 2);
  child = SPAWN(EXPECT(operate(id, 0, 0, 0) == 0));
  await_waiters(id, 0, GETZCNT);
  EXPECT(operate(id, 0, -2, 0) == 0 && operate(id, 0, 1, 0) == 0 && status_of(child) == 0);
  child = SPAWN(EXPECT_ERROR(EIDRM, operate(id, 0, -5, 0)));
  await_waiters(id, 0, GETNCNT);
  EXPECT(semctl(id, 0, IPC_RMID) == 0 && status_of(child) == 0);
}

static struct shmid_ds segment_status(int id) {
  struct shmid_ds status;
  EXPECT(shmctl(id, IPC_STAT, &status) == 0);
  return status;
}

CASE(a_segment_knows_who_used_it_and_can_be_locked) {
  const int id = shmget(IPC_PRIVATE, 2 * kPage, 0600);
  EXPECT(segment_status(id).shm_atime == 0);
  char* bytes = shmat(id, NULL, 0);
  EXPECT(shmctl(id, IPC_RMID, NULL) == 0 && segment_status(id).shm_dtime == 0);
  const pid_t child = SPAWN(EXPECT(segment_status(id).shm_nattch == 2));
  EXPECT(status_of(child) == 0 && segment_status(id).shm_lpid == child && segment_status(id).shm_dtime > 0);
  EXPECT_ERROR(EINVAL, shmat(id, NULL, SHM_REMAP));
  EXPECT(shmctl(id, SHM_LOCK, NULL) == 0 && (segment_status(id).shm_perm.mode & SHM_LOCKED) != 0);
  unsigned char resident = 0;
  bytes[0] = 1;
  crowd_memory();
  EXPECT(mincore(bytes, kPage, &resident) == 0 && resident == 1);
  EXPECT(shmctl(id, SHM_UNLOCK, NULL) == 0 && munmap(bytes, kPage) == 0 && shmdt(bytes) == 0);
  EXPECT_ERROR(EINVAL, shmat(id, NULL, 0));
}

CASE(proc_lists_segments) {
  const int id = shmget(IPC_PRIVATE, 12345, 0640);
  FILE* list = fopen("/proc/sysvipc/shm", "r");
  char line[512];
  int listed = -1, mode = 0, size = 0;
  while (listed != id && fgets(line, sizeof line, list) != NULL)
    sscanf(line, "%*d %d %o %d", &listed, &mode, &size);
  EXPECT(shmctl(id, IPC_RMID, NULL) == 0 && listed == id && mode == 0640 && size == 12345);
}

static long futex(void* word, int operation, int value, long fourth, void* other) {
  return syscall(SYS_futex, word, operation, value, fourth, other, 0);
}

CASE(a_shared_futex_needs_a_page) {
  static int good;
  char* file = map_pages(2, kReadWrite, MAP_SHARED, scratch_file(kPage));
  char* closed = map_pages(2, PROT_NONE, MAP_PRIVATE, -1);
  char* constant = map_pages(1, PROT_READ, MAP_PRIVATE, -1);
  EXPECT(munmap(closed + kPage, kPage) == 0);
  char* const bad[] = {file + kPage, closed, closed + kPage, constant};
  for (int i = 0; i < 4; i++) {
    EXPECT_ERROR(EFAULT, futex(bad[i], FUTEX_WAKE, 1, 0, NULL));
    EXPECT_ERROR(EFAULT, futex(&good, FUTEX_CMP_REQUEUE, 0, 1, bad[i]));
    EXPECT(futex(bad[i], FUTEX_WAKE_PRIVATE, 1, 0, NULL) == 0);
  }
  EXPECT_ERROR(EINVAL, futex(&good, FUTEX_REQUEUE, -1, 1, &good));
  EXPECT_ERROR(ENOSYS, futex(&good, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1, 0, NULL));
  EXPECT_ERROR(ENOSYS, futex(&good, 99, 1, 0, NULL));
}

CASE(a_wait_for_several_futexes_tells_which_woke_it) {
  int* words = shared_pages(1);
  struct futex_waitv waits[] = {{0, (uintptr_t)&words[0], FUTEX_32}, {1, (uintptr_t)&words[1], FUTEX_32}};
  if (syscall(SYS_futex_waitv, NULL, 0, 0, NULL, 0) < 0 && errno == ENOSYS) return;  // Before Linux 5.16.
  EXPECT_ERROR(EAGAIN, syscall(SYS_futex_waitv, waits, 2, 0, NULL, 0));
  words[1] = 1;
  EXPECT_ERROR(ETIMEDOUT, syscall(SYS_futex_waitv, waits, 2, 0, &(struct timespec){0, 1}, CLOCK_MONOTONIC));
  const pid_t child = SPAWN(EXPECT(syscall(SYS_futex_waitv, waits, 2, 0, NULL, 0) == 1));
  while (futex(&words[1], FUTEX_WAKE, 1, 0, NULL) == 0) usleep(1000);
  EXPECT(status_of(child) == 0 && futex(&words[0], FUTEX_WAKE, 1, 0, NULL) == 0);
}

CASE(an_inheriting_futex_passes_to_its_waiter) {
  volatile unsigned* word = shared_pages(1);
  void* lock = (void*)word;
  EXPECT_ERROR(EPERM, futex(lock, FUTEX_UNLOCK_PI, 0, 0, NULL));
  EXPECT(futex(lock, FUTEX_LOCK_PI, 0, 0, NULL) == 0 && *word == (unsigned)getpid());
  EXPECT_ERROR(EDEADLK, futex(lock, FUTEX_LOCK_PI, 0, 0, NULL));
  EXPECT(status_of(SPAWN(EXPECT_ERROR(EAGAIN, futex(lock, FUTEX_TRYLOCK_PI, 0, 0, NULL)))) == 0);
  EXPECT(status_of(SPAWN(EXPECT_ERROR(
             ETIMEDOUT, futex(lock, FUTEX_LOCK_PI, 0, (long)&(struct timespec){1, 0}, NULL)))) == 0);
  *word = getpid();
  const pid_t child = SPAWN(EXPECT(futex(lock, FUTEX_LOCK_PI, 0, 0, NULL) == 0));
  while ((*word & FUTEX_WAITERS) == 0) usleep(1000);
  EXPECT(futex(lock, FUTEX_UNLOCK_PI, 0, 0, NULL) == 0 && *word == (FUTEX_WAITERS | child));
  EXPECT(status_of(child) == 0);
  EXPECT_ERROR(ESRCH, futex(lock, FUTEX_LOCK_PI, 0, 0, NULL));
}

static pthread_mutex_t mutex;
static int counter;

static void* count_up(void* unused) {
  for (int i = 0; i < 100; i++) {
    EXPECT(pthread_mutex_lock(&mutex) == 0);
    const int seen = counter;
    sched_yield();
    counter = seen + 1;
    EXPECT(pthread_mutex_unlock(&mutex) == 0);
  }
  return unused;
}

static void* die_holding(void* unused) {
  EXPECT(pthread_mutex_lock(&mutex) == 0);
  __atomic_store_n(&counter, 0, __ATOMIC_SEQ_CST);
  usleep(20000);
  return unused;
}

CASE(an_inheriting_mutex_excludes_and_outlives_its_owner) {
  pthread_mutexattr_t kind;
  pthread_t threads[4];
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_setprotocol(&kind, PTHREAD_PRIO_INHERIT);
  pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
  EXPECT(pthread_mutex_init(&mutex, &kind) == 0);
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, count_up, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  EXPECT(counter == 300);
  pthread_create(&threads[3], NULL, die_holding, NULL);
  while (__atomic_load_n(&counter, __ATOMIC_SEQ_CST) != 0) usleep(1000);
  EXPECT(pthread_mutex_lock(&mutex) == EOWNERDEAD && pthread_mutex_consistent(&mutex) == 0);
  EXPECT(pthread_mutex_unlock(&mutex) == 0);
}
