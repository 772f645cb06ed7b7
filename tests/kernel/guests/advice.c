// madvise, mincore, mlock, msync and shared memory.
#include <sys/shm.h>

#include "tests/kernel/guests/check.h"

static bool resident(const void* page) {
  unsigned char answer = 0;
  EXPECT(mincore((void*)page, kPage, &answer) == 0);
  return (answer & 1) != 0;
}

CASE(bad_arguments_give_linuxs_errors) {
  unsigned char answers[3];
  char* p = private_pages(3);
  EXPECT(munmap(p + kPage, kPage) == 0);
  EXPECT_ERROR(EINVAL, madvise(p + 1, kPage, MADV_NORMAL));
  EXPECT_ERROR(EINVAL, madvise(p, kPage, 999));
  EXPECT_ERROR(EINVAL, madvise(shared_pages(1), kPage, MADV_FREE));
  EXPECT_ERROR(EINVAL, msync(p, kPage, MS_SYNC | MS_ASYNC));
  EXPECT_ERROR(EFAULT, mincore(p, kPage, NULL));
  p = private_pages(3);
  EXPECT(munmap(p + kPage, kPage) == 0);
  EXPECT_ERROR(ENOMEM, madvise(p, 3 * kPage, MADV_WILLNEED));
  EXPECT_ERROR(ENOMEM, msync(p, 3 * kPage, MS_SYNC));
  EXPECT_ERROR(ENOMEM, mincore(p, 3 * kPage, answers));
  EXPECT_ERROR(ENOMEM, munlock(p, 3 * kPage));
  EXPECT_ERROR(EINVAL, mlockall(0));
}

CASE(dontneed_empties_private_pages_only) {
  struct page* own = private_pages(100);
  struct page* shared = shared_pages(100);
  stamp(own, 100, 1);
  stamp(shared, 100, 1);
  EXPECT(madvise(own + 50, 50 * kPage, MADV_DONTNEED) == 0 &&
         madvise(shared, 100 * kPage, MADV_DONTNEED) == 0);
  EXPECT(is_stamped(own, 50, 1) && own[50].word == 0 && own[99].word == 0 && is_stamped(shared, 100, 1));
  EXPECT(madvise(shared, kPage, MADV_REMOVE) == 0 && shared[0].word == 0 && shared[1].word == 2);
}

CASE(a_write_cancels_madv_free) {
  struct page* p = private_pages(2);
  stamp(p, 2, 1);
  EXPECT(madvise(p, 2 * kPage, MADV_FREE) == 0);
  p[0].word = 9;
  crowd_memory();
  EXPECT(p[0].word == 9 && (p[1].word == 0 || p[1].word == 2));
}

CASE(madv_free_reaches_pages_wherever_they_are) {
  struct page* p = private_pages(100);
  for (int round = 0; round < 3; round++) {
    stamp(p, 100, 1);
    EXPECT(madvise(p, 100 * kPage, MADV_FREE) == 0);
    stamp(p + 40, 20, 500);
    for (int i = 99; i >= 60; i--) EXPECT(p[i].word == 0 || p[i].word == i + 1);
    crowd_memory();
    EXPECT(is_stamped(p + 40, 20, 500));
  }
}

CASE(madv_free_in_a_child_spares_the_parent) {
  struct page* p = private_pages(100);
  stamp(p, 100, 1);
  EXPECT(status_of(SPAWN(EXPECT(madvise(p, 100 * kPage, MADV_FREE) == 0))) == 0 && is_stamped(p, 100, 1));
}

CASE(hints_change_no_contents) {
  const int hints[] = {MADV_PAGEOUT, MADV_WILLNEED, MADV_SEQUENTIAL,    MADV_RANDOM,
                       MADV_COLD,    MADV_NORMAL,   MADV_POPULATE_READ, MADV_POPULATE_WRITE};
  struct page* kinds[] = {private_pages(40), shared_pages(40),
                          map_pages(40, kReadWrite, MAP_SHARED, scratch_file(40 * kPage))};
  for (int i = 0; i < 8 * 3; i++) {
    stamp(kinds[i % 3], 40, i);
    EXPECT(madvise(kinds[i % 3], 40 * kPage, hints[i / 3]) == 0 && is_stamped(kinds[i % 3], 40, i));
  }
}

CASE(fork_can_omit_or_wipe_a_region) {
  struct page* p = private_pages(3);
  stamp(p, 3, 1);
  EXPECT(madvise(p, kPage, MADV_DONTFORK) == 0 && madvise(p + 1, kPage, MADV_WIPEONFORK) == 0);
  EXPECT(status_of(SPAWN(EXPECT(fault_of_read(p) == SIGSEGV && p[1].word == 0 && p[2].word == 3))) == 0);
  EXPECT(is_stamped(p, 3, 1));
}

CASE(shared_memory_crosses_fork_and_swap) {
  struct page* p = shared_pages(100);
  stamp(p, 50, 1);
  EXPECT(status_of(SPAWN(EXPECT(is_stamped(p, 50, 1)), stamp(p, 100, 200), crowd_memory())) == 0);
  EXPECT(is_stamped(p, 100, 200));
}

CASE(private_memory_parts_at_fork_even_in_swap) {
  struct page* p = private_pages(100);
  int ends[2];
  char go = 0;
  stamp(p, 100, 1);
  crowd_memory();
  EXPECT(pipe(ends) == 0 && is_stamped(p + 90, 10, 91));
  p[99].word = 100;  // So that the CPU has the right to write here as it forks.
  pid_t child = SPAWN({
    EXPECT(read(ends[0], &go, 1) == 1 && is_stamped(p, 100, 1));
    stamp(p, 100, 5000);
    EXPECT(is_stamped(p, 100, 5000));
  });
  p[99].word = 0;
  stamp(p + 50, 50, 1000);
  EXPECT(write(ends[1], &go, 1) == 1 && status_of(child) == 0);
  EXPECT(is_stamped(p, 50, 1) && is_stamped(p + 50, 50, 1000));
}

CASE(system_v_segments_last_until_removed_and_detached) {
  struct shmid_ds status;
  struct shm_info use;
  int id = shmget(IPC_PRIVATE, 70 * kPage, 0600);
  struct page* p = shmat(id, NULL, 0);
  struct page* view = shmat(id, NULL, SHM_RDONLY);
  EXPECT(id >= 0 && shmctl(id, IPC_RMID, NULL) == 0 && shmctl(id, IPC_STAT, &status) == 0);
  EXPECT(shmctl(0, SHM_INFO, (struct shmid_ds*)&use) >= 0 && use.used_ids >= 1 && use.shm_tot >= 70);
  EXPECT(status.shm_nattch == 2 && (long)status.shm_segsz == 70 * kPage && status.shm_cpid == getpid());
  EXPECT(status_of(SPAWN(stamp(p, 70, 3))) == 0 && is_stamped(view, 70, 3) &&
         fault_of_write(view) == SIGSEGV);
  EXPECT(shmdt(p) == 0 && is_stamped(view, 70, 3) && shmdt(view) == 0);
  EXPECT_ERROR(EINVAL, shmdt(view));
  EXPECT_ERROR(EINVAL, shmctl(id, IPC_STAT, &status));
}

CASE(posix_shared_memory_is_found_by_name) {
  char name[32];
  snprintf(name, sizeof name, "/faultline-test-%d", getpid());
  int fd = shm_open(name, O_CREAT | O_EXCL | O_RDWR, 0600);
  int again = shm_open(name, O_RDWR, 0);
  EXPECT(shm_unlink(name) == 0 && ftruncate(fd, 70 * kPage) == 0);
  EXPECT(status_of(SPAWN(stamp(map_pages(70, kReadWrite, MAP_SHARED, again), 70, 1))) == 0);
  EXPECT(is_stamped(map_pages(70, PROT_READ, MAP_SHARED, fd), 70, 1));
}

static bool memory_is_tiny(void) { return sysconf(_SC_PHYS_PAGES) < 16; }

CASE(mincore_follows_touches_and_populate) {
  if (memory_is_tiny()) return;
  struct page* p = private_pages(2);
  p[0].word = 1;
  EXPECT(resident(p) && !resident(p + 1));
  EXPECT(madvise(p, kPage, MADV_DONTNEED) == 0 && !resident(p));
  EXPECT(resident(map_pages(1, kReadWrite, MAP_PRIVATE | MAP_POPULATE, -1)));
}

CASE(locked_pages_stay) {
  if (memory_is_tiny()) return;
  struct page* p = private_pages(4);
  EXPECT(mlock(p, 4 * kPage) == 0);
  stamp(p, 2, 1);
  EXPECT(status_of(SPAWN(stamp(p, 4, 50), crowd_memory())) == 0);
  p[0].word = 1;
  crowd_memory();
  EXPECT(resident(p) && resident(p + 1) && resident(p + 3) && is_stamped(p, 2, 1));
  EXPECT_ERROR(EINVAL, madvise(p, kPage, MADV_DONTNEED));
  EXPECT(munlock(p, 4 * kPage) == 0 && madvise(p, kPage, MADV_DONTNEED) == 0);
}

CASE(mlockall_locks_future_mappings_and_heap) {
  if (memory_is_tiny()) return;
  EXPECT(mlockall(MCL_FUTURE) == 0);
  struct page* p = private_pages(2);
  char* heap = (char*)sbrk(2 * kPage) + kPage;
  EXPECT(resident(p + 1) && resident(heap - (uintptr_t)heap % kPage));
  EXPECT(munlockall() == 0 && !resident(private_pages(1)));
}
