// Allocates in every way, from places whose figures can be worked out on paper.
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { kMega = 1 << 20, kThreads = 3, kRounds = 20000 };

void* volatile kept;

static void* xmalloc(size_t size) {
  void* block = malloc(size);
  if (block == NULL) abort();
  return block;
}

static void* pool_alloc(size_t size) { return xmalloc(size); }

static void culprit(void) { kept = memset(pool_alloc(4 * kMega), 1, 4 * kMega); }
static void barely_used(void) { kept = memset(calloc(8, kMega), 1, kMega); }

static void small_blocks(void) {
  for (int block = 0; block < 10000; block++) kept = malloc(100);
}

static void grown(void) {
  char* block = memset(malloc(kMega / 4), 1, kMega / 4);
  kept = realloc(block, 2 * kMega);
}

static void refused(void) {
  volatile size_t too_much = (size_t)1 << 62;
  kept = malloc(too_much);
  kept = malloc(777);
  kept = realloc(kept, too_much);
}

static void aligned(void) {
  void* block = NULL;
  if (posix_memalign(&block, 64, 1000) != 0) abort();
  kept = block;
  kept = aligned_alloc(128, 1280);
  kept = memalign(256, 30);
}

// Long enough for the threads to be switched in the middle of malloc().
static void* churn(void* size) {
  for (int round = 0; round < kRounds; round++) {
    void* volatile block = malloc((size_t)size);
    free(block);
  }
  return NULL;
}

static void map_table(void) {
  kept = memset(mmap(NULL, kMega, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, kMega);
}

int main(void) {
  pthread_t threads[kThreads];
  for (int at = 0; at < kThreads; at++) pthread_create(&threads[at], NULL, churn, (void*)2000);
  for (int at = 0; at < kThreads; at++) pthread_join(threads[at], NULL);
  map_table();
  refused();
  aligned();
  small_blocks();
  grown();
  barely_used();
  culprit();
  return 0;
}
