// RV64GC's encodings, after the opcode map of the unprivileged manual, and its signal context.
#pragma once

#include <signal.h>
#include <string.h>
#include <ucontext.h>

#include "values.h"

// The fields are funct7, rs2, rs1, funct3, rd and the opcode.
// The first kStraightClasses neither jump nor touch memory.
enum { kStraightClasses = 3 };
static const struct class kClasses[] = {
    {"integer",
     false,
     {
         "....... ..... ..... ... ..... 0.10111",  // lui, auipc
         "....... ..... ..... ... ..... 0010011",  // With an immediate
         "....... ..... ..... 000 ..... 0011011",
         "0.0000. ..... ..... .01 ..... 001.011",  // Shifts
         "0000000 ..... ..... ... ..... 011.011",  // With a register
         "0100000 ..... ..... a0a ..... 011.011",
         "0000001 ..... ..... ... ..... 0110011",  // Multiply and divide
         "0000001 ..... ..... ... ..... 0111011",
     }},
    {"float",
     false,
     {
         ".....0. ..... ..... ... ..... 100..11",  // fmadd
         "000..0. ..... ..... ... ..... 1010011",  // Add, subtract, multiply, divide
         "010110. 00000 ..... ... ..... 1010011",  // fsqrt
         "0010.0. ..... ..... 0.. ..... 1010011",  // fsgnj
         "001010. ..... ..... 00. ..... 1010011",  // fmin, fmax
         "010000. 0000. ..... ... ..... 1010011",  // Between the sizes
         "101000. ..... ..... 0.. ..... 1010011",  // Comparisons
         "110000. 000.. ..... ... ..... 1010011",  // To integers
         "110100. 000.. ..... ... ..... 1010011",  // From them
         "111.00. 00000 ..... 00. ..... 1010011",  // fmv, fclass
         "0000000 000.. ..... ... ..... 1110011",  // fflags, frm, fcsr
     }},
    {"compressed",
     false,
     {
         "000 ... ... .. ... 00",  // addi4spn
         "0.. ... ... .. ... 01",  // addi, li, lui
         "011 .00 010 .. ... 01",  // addi16sp
         "100 ... ... .. ... 01",  // Shifts and logic
         "100 .11 ... .. ... 01",
         "000 ... ... .. ... 10",  // slli
         "100 ... ... .. ..1 10",  // mv, add
         "100 ... ... .1 ... 10",
     }},
    {"memory",
     true,
     {
         "....... ..... nnnnn ... ..... 0000011",  // Loads
         "0000000 00... nnnnn ... ..... 0000011",
         "....... ..... nnnnn ... ..... 0100011",  // Stores
         "0000000 ..... nnnnn 0.. 00... 0100011",
         "....... ..... nnnnn 01. ..... 0.00111",  // Of floats
         "0000000 00... nnnnn 01. 00... 0.00111",
         "... ... ppp .. ... 00",  // Compressed
         "... 000 ppp 00 ... 00",
         ".1. ... ... .. ... 10",  // From the stack
         ".01 ... ... .. ... 10",
     }},
    {"atomic",
     true,
     {
         "....... ..... nnnnn 01. ..... 0101111",
         "...00.. ..... nnnnn 01. ..... 0101111",
         "000.... zzzzz nnnnn 01. ..... 0101111",
         "00010.. 00000 01ppp 01s .0... 0101111 ; 00011.. ..... 01ppp 01s .0... 0101111",  // lr, sc
         "00010.. 00000 01ppp 01s .0... 0101111 ; 00011.. ..... 01ppp 01s .0... 0101111 ;"
         "00011.. ..... 01ppp 01s .0... 0101111",
     }},
    {"branch",
     true,
     {
         "....... ..... ..... ... ..... 1101111",  // jal
         "0...... ..... 00000 000 ..... 1101111",
         "....... ..... ccccc zzz ..... 1100111",  // jalr
         "....... ..... ccccc 000 ccccc 1100111",
         "....... ..... nnnnn 000 ..... 1100111",
         "....... ..... ..... ... ..... 1100011",  // Conditional
         "101 ... ... .. ... 01",                  // Compressed
         "11. ... ... .. ... 01",
         "100 . ccccc 00000 10",
     }},
    {"system",
     true,
     {
         "....... ..... zzzzz 00. zzzzz 0001111",  // fence
         "0000000 0000. zzzzz 000 zzzzz 1110011",  // ecall, ebreak
         "00..00z 00... zzzzz 000 00000 1110011",  // sret, wfi, sfence
         "1100z00 zz... ..... ... ..... 1110011",  // Counters
         "1100000 000.. 00000 .1. ..... 1110011",
         "....... ..... ..... ... ..... 1110011",
         "....zzz zz... ..... ... ..... 1110011",
     }},
    {"later",
     true,
     {
         "0...... ..... ..... ... ..... 011.011",  // Where other extensions have put their instructions
         "0....0. zz... ..... .01 ..... 001.011",
         "....... zz... ..... ... ..... 1010011",
         "....... ..... nnnnn ... ..... 0.00111",
         "....... ..... nnnnn ... ..... 0101111",
         "0000000 00... nnnnn 010 00000 0001111",
     }},
    {"any",
     true,
     {"....... ..... ..... ... ..... .....11", "... ... ... .. ... 0.", "... ... ... .. ... 10"}},
};

static const u32 kTrap = 0x90029002;             // c.ebreak, twice
static const u32 kHighRegisterBits = 0x1ce0e00;  // Of rs2, rs1 and rd.
static const char* const kControlNames[kMostControls] = {"fcsr"};
enum { kSmallestInstruction = 2, kStackPointer = 2, kCallNumber = 17 };

static unsigned length_of(u32 word) { return word % 4 == 3 ? 4 : 2; }
static bool is_system_call(u32 word) { return word == 0x73; }

// qemu 10 aborts at a misaligned atomic, so those are left to exclusives.c.
static void spare_qemu(u32 word, struct state* state) {
  if ((word & 0x7f) == 0x2f) state->x[word >> 15 & 31] &= -(1UL << (word >> 12 & 3));
}

// A branch to itself.
static bool must_not_run(u32 word) {
  return (word & 0xfffff07f) == 0x6f || (word & 0xfe000fff) == 0x63 || (word & 0xffff) == 0xa001 ||
         (word & 0xdc7f) == 0xc001;
}

// A single is a NaN to the processor unless the register's other half is all ones.
static void choose_floats(struct state* state) {
  const bool singles = one_in(2);
  for (int i = 0; i < 32; i++)
    state->v[i][0] = !singles ? special_float(64) : special_float(32) | (one_in(16) ? any() : ~0UL) << 32;
  const u64 rounding = one_in(2) ? 0 : below(one_in(4) ? 8 : 5);
  state->controls[0] = rounding << 5 | (one_in(2) ? 0 : one_in(4) ? below(32) : 1);
}

// The context has the PC in the place of x0.
static void read_state(mcontext_t* context, struct state* state) {
  for (int i = 1; i < 32; i++) state->x[i] = context->__gregs[i];
  for (int i = 0; i < 32; i++) state->v[i][0] = context->__fpregs.__d.__f[i];
  state->pc = context->__gregs[0];
  state->controls[0] = context->__fpregs.__d.__fcsr;
}

static void write_state(mcontext_t* context, const struct state* state) {
  for (int i = 1; i < 32; i++) context->__gregs[i] = state->x[i];
  for (int i = 0; i < 32; i++) context->__fpregs.__d.__f[i] = state->v[i][0];
  context->__gregs[0] = state->pc;
  context->__fpregs.__d.__fcsr = state->controls[0];
}

// Linux does at every trap, but qemu does not.
static void end_reservation(void) {
  static u32 scratch;
  __asm__ volatile("sc.w zero, zero, (%0)" : : "r"(&scratch) : "memory");
}

static void publish_code(char* start, char* end) {
  (void)start, (void)end;
  __asm__ volatile("fence.i" : : : "memory");
}
