// Code that stores into itself. The very next instruction must be fetched afresh.
#include "tests/cpu/guests/snippets.h"

// Each store finds an address in rdi and a value in rsi, and writes up to eight bytes of the value there.
static const struct {
  const char* bytes;
  int length;
} kStores[] = {
    {"\x40\x88\x37", 3},                                       // mov %sil,(%rdi)
    {"\x89\x37", 2},                                           // mov %esi,(%rdi)
    {"\x48\x89\x37", 3},                                       // mov %rsi,(%rdi)
    {"\x87\x37", 2},                                           // xchg %esi,(%rdi)
    {"\x2b\x37\xf0\x01\x37", 5},                               // sub (%rdi),%esi; lock add %esi,(%rdi)
    {"\x2b\x37\x0f\xc1\x37", 5},                               // sub (%rdi),%esi; xadd %esi,(%rdi)
    {"\x8b\x07\x0f\xb1\x37", 5},                               // mov (%rdi),%eax; cmpxchg %esi,(%rdi)
    {"\x89\xf0\xab", 3},                                       // mov %esi,%eax; stosl
    {"\x89\xf0\x6a\x01\x59\xf3\xaa", 7},                       // the same with a count of 1 and rep stosb
    {"\x56\x8f\x07", 3},                                       // push %rsi; pop (%rdi)
    {"\x48\x87\xfc\x58\x56\x48\x87\xfc", 8},                   // push %rsi, with the stack there
    {"\x66\x0f\x6e\xc6\x66\x0f\x7e\x07", 8},                   // movd by way of xmm0
    {"\x66\x48\x0f\x6e\xc6\x0f\x16\x47\x08\x0f\x11\x07", 12},  // movups, of which half changes nothing
    {"\x56\xdb\x04\x24\x5e\xdb\x1f", 7},                       // fild and fistp
};

// Puts a store, a gap of nops, and then movabs $0,%rax; ret at `code`, and has the store change the constant.
static void check_store(char* code, size_t store, int gap) {
  char* move = (char*)memset(mempcpy(code, kStores[store].bytes, kStores[store].length), 0x90, gap) + gap;
  const char rest[] = "\x48\xb8\0\0\0\0\0\0\0\0\xc3";
  memcpy(move, rest, sizeof rest);
  for (long value = 1; value <= 4; value++) EXPECT(call(code, (long)move + 2, value) == value);
}

CASE(every_kind_of_store_changes_a_later_instruction) {
  for (size_t store = 0; store < sizeof kStores / sizeof *kStores; store++) {
    for (int gap = 0; gap < 200; gap = gap * 4 + 1) check_store(code_pages(1), store, gap);
  }
}

CASE(the_store_or_its_victim_may_cross_into_the_next_page) {
  for (size_t store = 0; store < sizeof kStores / sizeof *kStores; store++) {
    for (int before = 1; before < 24; before++) check_store(code_pages(2) + kPage - before, store, 0);
  }
}

CASE(a_store_may_change_what_kind_of_instruction_comes_next) {
  // mov %si,(%rdi); ud2; mov $1,%al; ret, with eax cleared first.
  char* code = CODE("\x31\xc0\x66\x89\x37\x0f\x0b\xb0\x01\xc3");
  EXPECT(call(code, (long)code + 5, 0x9090) == 1);  // Two nops.
  EXPECT(call(code, (long)code + 5, 0x02eb) == 0);  // A jump over the mov.
  EXPECT(signal_of(code, (long)code + 5, 0x0b0f) == SIGILL && trapped(kInvalidOpcode, 0, code + 5));
}

CASE(an_instruction_that_changes_itself_runs_once) {
  // xor %eax,%eax; addb $1,(%rdi); ret, where rdi points at that 1.
  char* code = CODE("\x31\xc0\x80\x07\x01\xc3");
  for (int expected = 2; expected <= 64; expected *= 2) {
    call(code, (long)code + 4, 0);
    EXPECT(code[4] == expected);
  }
}

CASE(flags_and_registers_survive_the_change) {
  // stc; inc %esi; adcb $0,(%rdi); mov $0xfe,%eax; adc %esi,%eax; ret, where rdi points at that 0xfe.
  char* code = CODE("\xf9\xff\xc6\x80\x17\x00\xb8\xfe\x00\x00\x00\x11\xf0\xc3");
  EXPECT(call(code, (long)code + 7, 1000) == 0xff + 1001);
  EXPECT(call(code, (long)code + 7, 1000) == 0 + 1001 + 1);
}

CASE(a_loop_sees_a_change_to_its_own_start) {
  // xor %eax,%eax; 1: add $1,%eax; incb (%rdi); dec %esi; jne 1b; ret, where rdi points at that 1.
  char* code = CODE("\x31\xc0\x83\xc0\x01\xfe\x07\xff\xce\x75\xf7\xc3");
  EXPECT(call(code, (long)code + 4, 100) == 5050);
}

CASE(a_call_may_push_its_return_address_over_the_code_that_it_calls) {
  // xchg %rdi,%rsp; call 1f; 1: movabs $0,%rax; mov %rdi,%rsp; ret
  char* code = CODE("\x48\x87\xfc\xe8\0\0\0\0\x48\xb8\0\0\0\0\0\0\0\0\x48\x89\xfc\xc3");
  EXPECT(call(code, (long)code + 18, 0) == (long)code + 8);
}

CASE(a_store_through_another_mapping_of_the_page_is_seen) {
  const int file = scratch_file(kPage);
  char* writable = map_pages(1, kReadWrite, MAP_SHARED, file);
  const char* code = map_pages(1, PROT_READ | PROT_EXEC, MAP_SHARED, file);
  // mov %esi,(%rdi); push %rbx; cpuid; pop %rbx; mov $0,%eax; ret. The manuals ask for cpuid in this case.
  const char bytes[] = "\x89\x37\x53\x0f\xa2\x5b\xb8\0\0\0\0\xc3";
  memcpy(writable, bytes, sizeof bytes);
  for (long value = 1; value <= 4; value++) EXPECT(call(code, (long)writable + 7, value) == value);
}
