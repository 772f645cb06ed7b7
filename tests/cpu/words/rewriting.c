// Code that changes. Each case takes the steps that its architecture asks for, and the new code must then
// run.
#include "tests/kernel/guests/check.h"

typedef uint32_t u32;
static const int kAllRights = PROT_READ | PROT_WRITE | PROT_EXEC;

#ifdef __aarch64__
static u32 give(u32 value) { return 0xd2800000 | value << 5; }                // mov x0, #value
static u32 jump(long bytes) { return 0x14000000 | (bytes / 4 & 0x3ffffff); }  // b
static const u32 kReturn = 0xd65f03c0;
// str w1, [x0]; dc cvau, x0; dsb ish; ic ivau, x0; dsb ish; isb
static const u32 kStoreAndPublish[] = {0xb9000001, 0xd50b7b20, 0xd5033b9f,
                                       0xd50b7520, 0xd5033b9f, 0xd5033fdf};
#else
static u32 give(u32 value) { return 0x513 | value << 20; }  // li a0, value
static u32 jump(long bytes) {                               // j
  return 0x6f | (bytes & 0xff000) | (bytes >> 11 & 1) << 20 | (bytes & 0x7fe) << 20 | (u32)(bytes < 0) << 31;
}
static const u32 kReturn = 0x8067;
static const u32 kStoreAndPublish[] = {0x00b52023, 0x0000100f};  // sw a1, 0(a0); fence.i
#endif

static void publish(char* code) { __builtin___clear_cache(code, code + 8); }
static long call(char* code, void* first, long second) {
  return ((long (*)(void*, long))code)(first, second);
}
static void write_function(char* code, u32 first) { memcpy(code, (u32[]){first, kReturn}, 8); }
static bool gives(char* code, long value) { return publish(code), call(code, NULL, 0) == value; }

CASE(a_function_is_rewritten_again_and_again) {
  char* code = map_pages(1, kAllRights, MAP_PRIVATE, -1);
  for (int value = 0; value < 200; value++) {
    write_function(code, give(value));
    EXPECT(gives(code, value));
    if (value % 50 == 0) crowd_memory();
  }
}

CASE(code_changes_the_instruction_that_follows) {
  char* pages = map_pages(2, kAllRights, MAP_PRIVATE, -1);
  for (char* code = pages + kPage - 40; code <= pages + kPage; code += 4) {
    char* next = mempcpy(code, kStoreAndPublish, sizeof kStoreAndPublish);
    write_function(next, give(0));
    __builtin___clear_cache(code, next + 8);
    for (int value = 1; value <= 3; value++) EXPECT(call(code, next, give(value)) == value);
  }
}

CASE(a_jump_from_another_page_reaches_the_new_code) {
  char* code = map_pages(2, kAllRights, MAP_PRIVATE, -1);
  write_function(code, jump(kPage));
  publish(code);
  for (int value = 0; value < 20; value++) {
    write_function(code + kPage, give(value / 4));
    publish(code + kPage);
    EXPECT(call(code, NULL, 0) == value / 4);
  }
}

CASE(a_page_is_writable_and_executable_by_turns) {
  char* code = private_pages(1);
  for (int value = 0; value < 4; value++) {
    write_function(code, give(value));
    EXPECT(FAULT_OF(gives(code, value)) == SIGSEGV && last_fault.si_addr == code);
    EXPECT(mprotect(code, kPage, PROT_READ | PROT_EXEC) == 0 && gives(code, value));
    EXPECT(mprotect(code, kPage, kReadWrite) == 0);
  }
}

CASE(code_is_written_through_another_mapping_or_its_file) {
  const int fd = scratch_file(kPage);
  char* writable = map_pages(1, kReadWrite, MAP_SHARED, fd);
  char* code = map_pages(1, PROT_READ | PROT_EXEC, MAP_SHARED, fd);
  for (int value = 0; value < 8; value += 2) {
    write_function(writable, give(value));
    EXPECT(gives(code, value));
    EXPECT(pwrite(fd, &(u32){give(value + 1)}, 4, 0) == 4 && gives(code, value + 1));
  }
}

CASE(code_is_read_from_a_pipe) {
  char* code = map_pages(1, kAllRights, MAP_PRIVATE, -1);
  int ends[2];
  EXPECT(pipe(ends) == 0);
  for (int value = 0; value < 4; value++) {
    EXPECT(write(ends[1], (u32[]){give(value), kReturn}, 8) == 8 && read(ends[0], code, 8) == 8);
    EXPECT(gives(code, value));
  }
}

CASE(a_child_changes_only_its_own_copy) {
  char* code = map_pages(1, kAllRights, MAP_PRIVATE, -1);
  write_function(code, give(1));
  EXPECT(gives(code, 1));
  EXPECT(status_of(SPAWN(write_function(code, give(2)); EXPECT(gives(code, 2)))) == 0);
  EXPECT(gives(code, 1));
}

#ifdef __aarch64__
CASE(zeroing_a_cache_line_wipes_its_code) {
  char* code = map_pages(1, kAllRights, MAP_PRIVATE, -1);
  write_function(code, give(1));
  EXPECT(gives(code, 1));
  __asm__ volatile("dc zva, %0" : : "r"(code) : "memory");
  EXPECT(FAULT_OF(gives(code, 1)) == SIGILL && last_fault.si_addr == code);
}
#else
CASE(an_instruction_lies_across_two_pages) {
  char* second = (char*)map_pages(2, kAllRights, MAP_PRIVATE, -1) + kPage;
  write_function(second - 2, give(0));
  for (int value = 0; value < 4; value++) {
    *(uint16_t*)second = give(value) >> 16;
    EXPECT(gives(second - 2, value));
  }
  EXPECT(mprotect(second, kPage, kReadWrite) == 0);
  EXPECT(FAULT_OF(gives(second - 2, 3)) == SIGSEGV && last_fault.si_addr == second);
}
#endif
