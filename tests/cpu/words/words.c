// Runs random instructions from random states, and prints a line for each case: its number, its class, its
// instructions, the signal that ended it, and all that changed.
//
//   words CLASS FIRST COUNT [inputs]
//
// A case depends only on its class and number. CLASS is one of kClasses, or "reserved" for their neighbours,
// "sequence" for several at a time, or "noise" for whole pages of random bytes, which only an emulator should
// run. With no arguments it lists the classes that can be compared.
//
// The program lives in a signal handler. It starts a case by returning to a context of its own making, and
// the traps that surround the instructions bring it back. The thread pointer is among what it scrambles, so
// the handler keeps to the simplest parts of the C library.
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#ifdef __aarch64__
#include "aarch64.h"
#else
#include "riscv64.h"
#endif

enum { kPage = 4096, kCodePages = 5, kDataWords = 2 * kPage / 8, kMostWords = 6, kNoiseRuns = 64 };

// Like the program itself, these lie where no special value points.
static char* const code = (char*)0x2345670000;
static u64* const data = (u64*)0x2b3c4d0000;
static char* const second_page =
    (char*)0x2b3c4d0000 + kPage;  // It may be protected, until a case faults on it.

static const char* class_name;
static u64 number, end;
static bool shows_inputs, is_noise;

static u64 clean_data[kDataWords];
static struct state before;
static u32 words[kMostWords];
static unsigned word_count;
static u64 fields[128];  // By letter. Each is 0 until a pattern uses it, and then has its top bit set.
static bool is_protected;

static char output[1 << 16];
static char* cursor = output;

static void flush(void) {
  for (const char* at = output; at < cursor;) {
    const long written = syscall(SYS_write, 1, at, cursor - at);
    if (written <= 0) _exit(1);
    at += written;
  }
  cursor = output;
}

static void put(const char* text) {
  while (*text != 0) *cursor++ = *text++;
}

static void put_digits(u64 value, unsigned base, int least) {
  if (value >= base || least > 1) put_digits(value / base, base, least - 1);
  *cursor++ = "0123456789abcdef"[value % base];
}

// Prints " x3=1f". An index of -1 is left out.
static void put_value(const char* name, int index, u64 value) {
  put(" "), put(name);
  if (index >= 0) put_digits(index, 10, 1);
  put("="), put_digits(value, 16, 1);
}

static void put_changes(const struct state* from, const struct state* to) {
  for (int i = 0; i < 32; i++) {
    if (from->x[i] != to->x[i]) put_value("x", i, to->x[i]);
  }
  for (int i = 0; i < 64; i++) {
    if (from->v[i / 2][i % 2] != to->v[i / 2][i % 2])
      put_value(i % 2 ? "high" : "v", i / 2, to->v[i / 2][i % 2]);
  }
  for (int i = 0; i < kMostControls; i++) {
    if (from->controls[i] != to->controls[i]) put_value(kControlNames[i], -1, to->controls[i]);
  }
}

static void protect_second_page(int rights) {
  syscall(SYS_mprotect, second_page, kPage, rights);
  is_protected = rights != (PROT_READ | PROT_WRITE);
}

// Adds the instructions of a pattern. Its random bits are 0 outside `mask`.
static void add_words(const char* pattern, u32 mask) {
  const char* stop = strchrnul(pattern, ';');
  const u64 random = any() & mask;
  unsigned char seen[128] = {0};
  u32 word = 0;
  unsigned place = 0;
  for (const char* at = stop; at-- > pattern;) {
    const int letter = *at;
    if (letter == ' ') continue;
    if (letter >= 'a' && fields[letter] == 0) fields[letter] = any() | 1UL << 63;
    const bool bit = letter == '.'   ? random >> place & 1
                     : letter == 'z' ? one_in(16)
                     : letter == 'o' ? !one_in(16)
                     : letter >= 'a' ? fields[letter] >> seen[letter]++ & 1
                                     : letter == '1';
    word |= (u32)bit << place++;
  }
  if (place != 8 * length_of(word)) abort();
  words[word_count++] = word;
  if (*stop != 0) add_words(stop + 1, mask);
}

static const char* pattern_from(const struct class* class) {
  unsigned count = 0;
  while (class->patterns[count] != NULL) count++;
  return class->patterns[below(count)];
}

// Tells whether they may take a register for an address.
static bool choose_words(void) {
  memset(fields, 0, sizeof fields);
  word_count = 0;
  if (strcmp(class_name, "sequence") == 0) {
    // Among few registers, each instruction is likely to use another's result.
    const struct class* usual = &kClasses[below(kStraightClasses)];
    for (unsigned count = 2 + below(kMostWords - 1); count > 0; count--)
      add_words(pattern_from(one_in(3) ? &kClasses[below(kStraightClasses)] : usual), ~kHighRegisterBits);
    return false;
  }
  if (strcmp(class_name, "reserved") == 0) {
    add_words(pattern_from(&kClasses[below(COUNT(kClasses))]), ~0U);
    word_count = 1;
    for (int flips = 1 + below(2); flips > 0; flips--) words[0] ^= 1U << below(8 * length_of(words[0]));
    words[0] &= ones(8 * length_of(words[0]));
    return true;
  }
  for (const struct class* class = kClasses; class < kClasses + COUNT(kClasses); class ++) {
    if (strcmp(class_name, class->name) != 0) continue;
    add_words(pattern_from(class), one_in(8) ? ~kHighRegisterBits : ~0U);
    return class->makes_addresses;
  }
  _exit(2);
}

// Most are close to where the two pages meet.
static u64 data_pointer(void) {
  const u64 address = (u64)second_page + (one_in(4) ? below(kPage) - kPage / 2 : below(48) - 32);
  return address & -(1UL << below(5));
}

// A number that, as an address, is either in our data or nowhere.
static u64 harmless_integer(void) {
  const u64 word = special_integer(32);
  if (word - (u64)output + (1 << 26) < 1 << 27) return 0;  // RISC-V's programs must lie below 2 GiB.
  switch (below(5)) {
    case 0:
      return data_pointer();
    case 1:
      return either_sign(below(4));
    case 2:
      return word;
    case 3:
      return (int32_t)word;
    default:
      return any();
  }
}

static void choose_state(bool makes_addresses) {
  for (int i = 0; i < 32; i++) before.x[i] = makes_addresses ? harmless_integer() : special_integer(64);
  choose_floats(&before);
  if (!makes_addresses) return;
  if (fields['m'] != 0) before.x[fields['m'] % 32] = either_sign(below(8));
  if (fields['n'] != 0) before.x[fields['n'] % 32] = data_pointer() | (one_in(16) ? any() << 56 : 0);
  if (fields['p'] != 0) before.x[8 + fields['p'] % 8] = data_pointer();
  if (fields['c'] != 0)
    before.x[fields['c'] % 32] = (u64)code + 3 * kPage + (below(kPage) & (one_in(8) ? ~0 : ~3));
  before.x[kStackPointer] = data_pointer() & (one_in(8) ? ~0UL : ~15UL);
  if (one_in(3)) protect_second_page(one_in(2) ? PROT_READ : PROT_NONE);
}

// The instructions lie at the end of a page, and may run over it.
static void place_words(void) {
  u32* const near = (u32*)(code + kPage) - 8;
  for (int i = 0; i < 16; i++) near[i] = kTrap;
  char* at = code + kPage - kSmallestInstruction * below(8);
  before.pc = (u64)at;
  for (unsigned i = 0; i < word_count; at += length_of(words[i++])) {
    if (must_not_run(words[i])) words[i] = kTrap & ones(8 * kSmallestInstruction);
    if (is_system_call(words[i])) before.x[kCallNumber] = SYS_sched_yield;
    spare_qemu(words[i], &before);
    memcpy(at, &words[i], length_of(words[i]));
    put(i == 0 ? " " : ","), put_digits(words[i], 16, 2 * length_of(words[i]));
  }
  publish_code((char*)near, (char*)(near + 16));
}

static void begin_case(void) {
  generator = number;
  for (const char* letter = class_name; *letter != 0; letter++) generator = any() + *letter;
  choose_state(choose_words());
  put_digits(number, 10, 1), put(" "), put(class_name);
  place_words();
  put_value("start", -1, before.pc);
  if (!shows_inputs) return;
  put_changes(&(struct state){0}, &before);
  put(" ->");
}

static void end_case(const siginfo_t* signal, mcontext_t* context) {
  struct state after = before;
  read_state(context, &after);
  put_value("signal", -1, signal->si_signo), put_value("code", -1, signal->si_code);
  put_value("address", -1, (u64)signal->si_addr), put_value("pc", -1, after.pc);
  put_changes(&before, &after);
  if (is_protected) protect_second_page(PROT_READ | PROT_WRITE);
  for (int i = 0; i < kDataWords; i++) {
    if (data[i] != clean_data[i]) put_value("m", 8 * i, data[i]), data[i] = clean_data[i];
  }
  put("\n");
  if (cursor > output + sizeof output / 2) flush();
}

static void skip_instruction(mcontext_t* context) {
  struct state state = before;
  read_state(context, &state);
  put_value("skipped", -1, state.pc - before.pc);
  state.pc += length_of(*(const unsigned char*)state.pc);
  write_state(context, &state);
}

// Enters the noise anywhere, with registers that point into it. Every so often it is made afresh, mostly of
// instructions that are defined, so that blocks are long.
static void begin_noise(void) {
  generator = number;
  for (char* at = code; number % kNoiseRuns == 0 && at + 4 <= code + 2 * kPage; at += length_of(words[0])) {
    word_count = 0;
    add_words(pattern_from(&kClasses[below(one_in(8) ? COUNT(kClasses) : kStraightClasses + 1)]), ~0U);
    if (one_in(8) || is_system_call(words[0])) words[0] = any();
    memcpy(at, words, 4);
  }
  publish_code(code, code + 2 * kPage);
  choose_state(false);
  for (int i = 0; i < 32; i++)
    before.x[i] = one_in(4) ? (u64)code + below(2 * kPage) : one_in(4) ? any() : data_pointer();
  before.pc = (u64)code + below(2 * kPage / kSmallestInstruction) * kSmallestInstruction;
}

static void on_signal(int signal_number, siginfo_t* signal, void* user_context) {
  mcontext_t* context = &((ucontext_t*)user_context)->uc_mcontext;
  end_reservation();
  if (is_protected && signal_number == SIGSEGV && (u64)((char*)signal->si_addr - second_page) < kPage) {
    put_value("repaired", -1, (u64)signal->si_addr), put_value("because", -1, signal->si_code);
    return protect_second_page(PROT_READ | PROT_WRITE);
  }
  if (signal_number == SIGILL && strcmp(class_name, "sequence") == 0) return skip_instruction(context);
  if (signal_number != SIGUSR1 && !is_noise) end_case(signal, context);
  if (signal_number != SIGUSR1 && ++number == end) put("done\n"), flush(), _exit(0);
  is_noise ? begin_noise() : begin_case();
  write_state(context, &before);
}

static void catch_signals(void) {
  static char stack[1 << 16];
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  sigaddset(&action.sa_mask, SIGALRM);
  const int signals[] = {SIGUSR1, SIGILL, SIGTRAP, SIGBUS, SIGFPE, SIGSEGV, SIGALRM};
  for (unsigned i = 0; i < COUNT(signals); i++) sigaction(signals[i], &action, NULL);
}

int main(int argc, char** argv) {
  if (argc < 4) {
    for (unsigned i = 0; i < COUNT(kClasses); i++) printf("%s ", kClasses[i].name);
    return puts("reserved sequence") < 0;
  }
  class_name = argv[1];
  number = strtoull(argv[2], NULL, 10);
  end = number + strtoull(argv[3], NULL, 10);
  shows_inputs = argc > 4;
  is_noise = strcmp(class_name, "noise") == 0;

  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
  if (mmap(code, kCodePages * kPage, PROT_READ | PROT_WRITE | PROT_EXEC, flags, -1, 0) != code ||
      mmap(data, sizeof clean_data, PROT_READ | PROT_WRITE, flags, -1, 0) != data)
    return perror("mmap"), 1;
  for (int i = 0; i < kCodePages * kPage / 4; i++) ((u32*)code)[i] = kTrap;
  publish_code(code, code + kCodePages * kPage);
  for (int i = 0; i < kDataWords; i++) data[i] = clean_data[i] = special_lanes(8 << below(4));

  catch_signals();
  if (is_noise) setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);  // It may loop.
  return raise(SIGUSR1), 1;
}
