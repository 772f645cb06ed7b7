// Exclusive loads and stores, which RISC-V calls reserved and conditional.
#include "tests/kernel/guests/check.h"

#ifdef __aarch64__
#define LOAD "ldxr %0, %2\n"
#define STORE "stxr %w1, %0, %2\n"
#define ADD_ONE "add %0, %0, #1\n"
#define OPERAND "+Q"
#else
#define LOAD "lr.d %0, %2\n"
#define STORE "sc.d %1, %0, %2\n"
#define ADD_ONE "addi %0, %0, 1\n"
#define OPERAND "+A"
#endif

static long load_exclusive(long* word) {
  long value, failed;
  __asm__ volatile(LOAD : "=&r"(value), "=&r"(failed), OPERAND(*word));
  return value;
}

static bool store_exclusive(long* word, long value) {
  long failed;
  __asm__ volatile(STORE : "+r"(value), "=&r"(failed), OPERAND(*word));
  return failed == 0;
}

static void increment(long* word) {
  for (long value, failed = 1; failed != 0;)
    __asm__ volatile(LOAD ADD_ONE STORE : "=&r"(value), "=&r"(failed), OPERAND(*word));
}

CASE(increments_succeed_on_pages_that_must_first_be_brought_in) {
  long* pages = private_pages(8);
  for (int i = 0; i < 80; i++) increment(pages + i % 8 * kPage / 8);
  for (int i = 0; i < 8; i++) EXPECT(pages[i * kPage / 8] == 10);
}

// The test gives each process a very short turn.
CASE(no_increment_is_lost_between_processes) {
  long* word = shared_pages(1);
  const pid_t child = SPAWN(for (int i = 0; i < 300; i++) increment(word));
  for (int i = 0; i < 300; i++) increment(word);
  EXPECT(status_of(child) == 0 && *word == 600);
}

// The word ends with the value that it began with, so comparing values is not enough.
CASE(a_store_fails_if_another_process_has_stored_meanwhile) {
  long* word = shared_pages(1);
  volatile long* turn = word + 64;
  const pid_t child = SPAWN(while (*turn != 1) continue; *(volatile long*)word = 0; *turn = 2);
  load_exclusive(word);
  for (*turn = 1; *turn != 2;) continue;
  EXPECT(!store_exclusive(word, 7) && *word == 0 && status_of(child) == 0);
}

CASE(a_store_fails_after_a_system_call) {
  long word = 0;
  load_exclusive(&word);
  syscall(SYS_getppid);
  EXPECT(!store_exclusive(&word, 7) && word == 0);
}

CASE(a_misaligned_atomic_is_a_bus_error) {
  char* page = private_pages(1);
  for (volatile int offset = 1; offset < 8; offset++) {
    long* word = (long*)(page + offset);
    EXPECT(FAULT_OF(load_exclusive(word)) == SIGBUS && last_fault.si_code == BUS_ADRALN);
    EXPECT(FAULT_OF(__atomic_fetch_add(word, 1, __ATOMIC_RELAXED)) == SIGBUS && page[offset] == 0);
  }
}

// On AArch64 the processor may choose.
#ifdef __riscv
CASE(a_store_that_would_fail_still_needs_a_good_address) {
  char* page = map_pages(1, PROT_READ, MAP_PRIVATE, -1);
  EXPECT(FAULT_OF(store_exclusive((long*)page, 1)) == SIGSEGV && last_fault.si_addr == page);
  EXPECT(FAULT_OF(store_exclusive((long*)((char*)private_pages(1) + 4), 1)) == SIGBUS);
}
#endif
