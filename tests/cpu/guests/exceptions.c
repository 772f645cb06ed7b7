// Traps, faults and system calls: what they do to the registers, and what a handler is told.
#include "tests/cpu/guests/snippets.h"

enum { kPresent = 1, kWrite = 2, kUser = 4, kFetch = 16 };  // A page fault's error code.

static const long kNotCanonical = 0x4000000000000000;

#define LOAD "\x48\x8b\x07\xc3"   // mov (%rdi),%rax; ret
#define STORE "\x48\x89\x37\xc3"  // mov %rsi,(%rdi); ret

CASE(syscall_leaves_the_return_address_in_rcx_and_the_flags_in_r11) {
  for (long value = -1; value <= 1; value++) {
    long number = SYS_getppid, rcx = 0, r11 = 0, next = 0, before = 0, after = 0;
    __asm__ volatile(
        "lea -128(%%rsp), %%rsp; cmp $0, %6; pushf; pop %4\n"
        "cmp $0, %6; syscall; 1: pushf; pop %5\n"
        "lea 128(%%rsp), %%rsp; mov %%r11, %2; lea 1b(%%rip), %3"
        : "+a"(number), "=&c"(rcx), "=&r"(r11), "=&r"(next), "=&r"(before), "=&r"(after)
        : "r"(value)
        : "r11", "cc", "memory");
    EXPECT(number == getppid() && rcx == next);
    EXPECT(r11 == before && after == before);
  }
}

CASE(syscall_spares_every_other_register) {
  long sum = 0;
  __asm__ volatile(
      ".irp name, rbx,rdx,rsi,rdi,r8,r9,r10,r12,r13,r14,r15; mov $-3, %%\\name; .endr\n"
      "mov %1, %%eax; syscall; xor %%eax, %%eax\n"
      ".irp name, rbx,rdx,rsi,rdi,r8,r9,r10,r12,r13,r14,r15; add %%\\name, %%rax; .endr"
      : "=a"(sum)
      : "i"(SYS_getppid)
      : "rbx", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "cc");
  EXPECT(sum == -3 * 11);
}

CASE(breakpoints_trap_after_themselves) {
  char* code = CODE("\xcc");
  EXPECT(signal_of(code, 0, 0) == SIGTRAP && trapped(kBreakpoint, 0, code + 1) && told(SI_KERNEL, NULL));
  code = CODE("\xcd\x03");
  EXPECT(signal_of(code, 0, 0) == SIGTRAP && trapped(kBreakpoint, 0, code + 2) && told(SI_KERNEL, NULL));
  code = CODE("\xf1");  // int1
  EXPECT(signal_of(code, 0, 0) == SIGTRAP && trapped(kDebug, 0, code + 1) && told(TRAP_BRKPT, code + 1));
}

CASE(other_software_interrupts_are_protection_faults) {
  for (int number = 0; number < 256; number++) {
    if (number == 3 || number == 4 || number == 0x80) continue;  // Linux opens these three gates.
    char* code = CODE("\xcd\x00");
    code[1] = (char)number;
    EXPECT(signal_of(code, 0, 0) == SIGSEGV && trapped(kProtection, number * 8 + 2, code) &&
           told(SI_KERNEL, NULL));
  }
  char* overflow = CODE("\xcd\x04");
  EXPECT(signal_of(overflow, 0, 0) == SIGSEGV && trapped(4, 0, overflow + 2));
}

static const char* steps[32];
static int step_count;

static void note_step(int number, siginfo_t* info, void* context) {
  const greg_t* registers = ((ucontext_t*)context)->uc_mcontext.gregs;
  EXPECT(number == SIGTRAP && info->si_code == TRAP_TRACE && (greg_t)info->si_addr == registers[REG_RIP]);
  EXPECT(registers[REG_TRAPNO] == kDebug && step_count < 32);
  steps[step_count++] = info->si_addr;
}

CASE(the_trap_flag_stops_after_each_instruction_and_each_repetition) {
  const char* code = CODE(
      "\x68\x02\x03\x00\x00"  //  0: push $0x302
      "\x9d"                  //  5: popf
      "\xb9\x03\x00\x00\x00"  //  6: mov $3,%ecx
      "\xf3\xaa"              // 11: rep stosb
      "\xeb\x01\xcc"          // 13: jmp 16
      "\x74\x00"              // 16: je 18
      "\x68\x02\x02\x00\x00"  // 18: push $0x202
      "\x9d"                  // 23: popf
      "\x90\xc3");            // 24: nop; ret
  const int expected[] = {11, 11, 11, 13, 16, 18, 23, 24};
  char buffer[3];
  catch_signal(SIGTRAP, note_step, 0);
  for (int pass = 0; pass < 2; pass++) {
    step_count = 0;
    call(code, (long)buffer, 0);
    EXPECT(step_count == 8);
    for (int i = 0; i < 8; i++) EXPECT(steps[i] == code + expected[i]);
  }
}

// Sets the alignment-check flag, and clears it again if the instruction, which is at offset 6, lets it.
#define CHECKED(instruction) CODE("\x68\x02\x02\x04\x00\x9d" instruction "\x68\x02\x02\x00\x00\x9d\xc3")

CASE(the_alignment_flag_refuses_misaligned_data) {
  const long page = (long)private_pages(1);
  const struct {
    const char* code;
    long size;
  } accesses[] = {
      {CHECKED("\x8a\x07"), 1},          // mov (%rdi),%al
      {CHECKED("\x66\x89\x07"), 2},      // mov %ax,(%rdi)
      {CHECKED("\x01\x07"), 4},          // add %eax,(%rdi)
      {CHECKED("\x48\x8b\x07"), 8},      // mov (%rdi),%rax
      {CHECKED("\xf2\x0f\x10\x07"), 8},  // movsd (%rdi),%xmm0
      {CHECKED("\xd8\x17"), 4},          // fcoms (%rdi)
  };
  for (int i = 0; i < 6; i++) {
    for (long offset = 0; offset <= 8; offset++) {
      const int signal = signal_of(accesses[i].code, page + offset, 0);
      EXPECT(signal == (offset % accesses[i].size == 0 ? 0 : SIGBUS));
      EXPECT(signal == 0 || (trapped(kAlignmentCheck, 0, accesses[i].code + 6) && told(BUS_ADRALN, NULL)));
    }
  }
}

CASE(a_vector_that_must_be_aligned_is_a_protection_fault) {
  char* page = private_pages(1);
  const char* code = CODE("\x0f\x28\x07\xc3");  // movaps (%rdi),%xmm0
  EXPECT(signal_of(code, (long)page + 16, 0) == 0);
  EXPECT(signal_of(code, (long)page + 4, 0) == SIGSEGV && trapped(kProtection, 0, code) &&
         told(SI_KERNEL, NULL));
}

CASE(an_address_that_is_not_canonical_is_no_page_fault) {
  const char* code = CODE(LOAD);
  EXPECT(signal_of(code, kNotCanonical, 0) == SIGSEGV && trapped(kProtection, 0, code) &&
         told(SI_KERNEL, NULL));
  code = CODE(STORE);
  EXPECT(signal_of(code, kNotCanonical + (long)&step_count, 1) == SIGSEGV && trapped(kProtection, 0, code));
  code = CODE("\x48\x89\xfd\x48\x8b\x45\x00");  // mov %rdi,%rbp; mov (%rbp),%rax
  EXPECT(signal_of(code, kNotCanonical, 0) == SIGBUS && trapped(kStackFault, 0, code + 3) &&
         told(SI_KERNEL, NULL));
}

CASE(a_branch_to_an_address_that_is_not_canonical_faults_at_the_branch) {
  // Each keeps its stack pointer in rsi, and then does jmp *%rdi, call *%rdi or ret.
  const char* branches[] = {CODE("\x57\x48\x89\xe6\xff\xe7"), CODE("\x57\x48\x89\xe6\xff\xd7"),
                            CODE("\x57\x48\x89\xe6\xc3")};
  for (int i = 0; i < 3; i++) {
    EXPECT(signal_of(branches[i], kNotCanonical, 0) == SIGSEGV && trapped(kProtection, 0, branches[i] + 4));
    EXPECT(last_registers[REG_RSP] == last_registers[REG_RSI]);
  }
}

CASE(a_page_fault_has_an_error_code) {
  const char *load = CODE(LOAD), *store = CODE(STORE), *add = CODE("\x48\x01\x37\xc3");
  char* page = private_pages(1);
  EXPECT(mlock(page, kPage) == 0 && mprotect(page, kPage, PROT_READ) == 0);
  EXPECT(signal_of(store, (long)page + 8, 0) == SIGSEGV &&
         trapped(kPageFault, kPresent | kWrite | kUser, store));
  EXPECT(told(SEGV_ACCERR, page + 8) && last_registers[REG_CR2] == (greg_t)page + 8);
  EXPECT(signal_of(page, 0, 0) == SIGSEGV && trapped(kPageFault, kPresent | kFetch | kUser, page));
  EXPECT(mprotect(page, kPage, PROT_NONE) == 0);
  EXPECT(signal_of(load, (long)page, 0) == SIGSEGV && trapped(kPageFault, kUser, load) &&
         told(SEGV_ACCERR, page));
  EXPECT(munmap(page, kPage) == 0);
  EXPECT(signal_of(add, (long)page, 0) == SIGSEGV && trapped(kPageFault, kWrite | kUser, add) &&
         told(SEGV_MAPERR, page));
  EXPECT(signal_of(page, 0, 0) == SIGSEGV && trapped(kPageFault, kFetch | kUser, page));
}

CASE(an_instruction_that_runs_into_a_missing_page_faults_after_those_before_it) {
  const char bytes[] = "\x48\x89\x37\x48\xb8\x01\x02\x03\x04\x05\x06\x07\x08";  // A store, and a long mov.
  for (int inside = 0; inside < 10; inside++) {
    char* hole = code_pages(2) + kPage;
    char* code = memcpy(hole - inside - 3, bytes, sizeof bytes);
    EXPECT(munmap(hole, kPage) == 0);
    long stored = 0;
    EXPECT(signal_of(code, (long)&stored, 7) == SIGSEGV && stored == 7);
    EXPECT(trapped(kPageFault, kFetch | kUser, code + 3) && told(SEGV_MAPERR, hole));
  }
}

CASE(an_instruction_may_end_where_its_page_does) {
  char* hole = code_pages(2) + kPage;
  EXPECT(munmap(hole, kPage) == 0);
  EXPECT(call(memcpy(hole - 4, "\x48\x89\xf8\xc3", 4), 5, 0) == 5);
  EXPECT(signal_of(memcpy(hole - 2, "\x0f\x0b", 2), 0, 0) == SIGILL);
  EXPECT(trapped(kInvalidOpcode, 0, hole - 2) && told(ILL_ILLOPN, hole - 2));
}

CASE(an_instruction_has_at_most_fifteen_bytes) {
  // nop, mov $1,%eax and addps %xmm0,%xmm0, after as many prefixes as make up the length.
  const char* instructions[] = {"\x90", "\xb8\x01\x01\x01\x01", "\x0f\x58\xc0"};
  for (int i = 0; i < 3; i++) {
    for (size_t length = 14; length <= 18; length++) {
      char* code = memset(code_pages(1), 0x2e, length);
      memcpy(code + length - strlen(instructions[i]), instructions[i], strlen(instructions[i]));
      code[length] = '\xc3';
      EXPECT(signal_of(code, 0, 0) == (length <= 15 ? 0 : SIGSEGV));
      EXPECT(length <= 15 || trapped(kProtection, 0, code));
    }
  }
}

CASE(nothing_runs_after_a_refused_in_or_out) {
  const char* ports[] = {CODE("\xec" STORE),     CODE("\xee" STORE), CODE("\xe5\x80" STORE),
                         CODE("\xe7\x80" STORE), CODE("\x6c" STORE), CODE("\x6e" STORE)};
  for (int i = 0; i < 6; i++) {
    long stored = -1;
    EXPECT(signal_of(ports[i], (long)&stored, (long)&stored) == SIGSEGV && stored == -1);
    EXPECT(trapped(kProtection, 0, ports[i]) && told(SI_KERNEL, NULL));
  }
}
