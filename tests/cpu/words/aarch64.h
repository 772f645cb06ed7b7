// AArch64's encodings, after the decode tables of Arm's manual, and its signal context.
#pragma once

#include <signal.h>
#include <string.h>
#include <ucontext.h>

#include "values.h"

// The first kStraightClasses neither jump nor touch memory.
enum { kStraightClasses = 4 };
static const struct class kClasses[] = {
    {"integer",
     false,
     {
         "...10000 ........ ........ ........",  // adr
         "...10001 0....... ........ ........",  // With an immediate: add,
         "...10010 0....... ........ ........",  // logic,
         "...10010 1....... ........ ........",  // move,
         "1..10011 01...... ........ ........",  // bit fields
         "0..10011 000..... 0....... ........",
         "s0010011 1s0..... ........ ........",  // extr
         "...01010 ........ ........ ........",  // With a shifted register: logic,
         "...01011 ..0..... ........ ........",  // add
         "...01011 001..... ........ ........",  // With an extended one
         "...11010 000..... 000000.. ........",  // adc
         "..111010 010..... .....0.. ...0....",  // ccmp
         "..011010 100..... ....0... ........",  // csel
         ".0011010 110..... 00001... ........",  // div
         ".0011010 110..... 0010.... ........",  // Shifts
         ".0011010 110..... 010..... ........",  // crc32
         ".1011010 11000000 000..... ........",  // rbit, rev, clz
         ".0011011 000..... ........ ........",  // madd
         "10011011 ........ ........ ........",  // smaddl, umulh
     }},
    {"float",
     false,
     {
         "00011110 z.100... .10000.. ........",  // One source
         "00011110 ..10001. .10000.. ........",  // fcvt
         "00011110 z.1..... 001000.. .....000",  // fcmp
         "00011110 z.1..... ...10000 000.....",  // fmov
         "00011110 z.1..... ....01.. ........",  // fccmp
         "00011110 z.1..... 00..10.. ........",  // Two sources
         "00011110 z.1..... ....10.. ........",
         "00011110 z.1..... ....11.. ........",  // fcsel
         ".0011110 z.1..00. 000000.. ........",  // To and from integers
         ".0011110 z.100... 000000.. ........", "10011110 1010111. 000000.. ........",
         ".0011110 z.01100. ........ ........",  // Fixed point
         ".0011110 z.00001. ........ ........",
         "00011111 z....... ........ ........",  // fmadd
     }},
    {"vector",
     false,
     {
         "0..01110 ..1..... .....1.. ........",  // Three the same
         "0..01110 ..1..... 0....1.. ........", "0..01110 ..1..... 11...1.. ........",
         "0..01110 ..1..... ....00.. ........",  // Three different
         "0..01110 ..100000 ....10.. ........",  // Two registers
         "0..01110 ..100001 ....10.. ........",
         "0..01110 ..11000. ....10.. ........",  // Across lanes
         "0..01110 000..... 0....1.. ........",  // Copy
         "0..01111 00000... ....z1.. ........",  // Immediate
         "0..01111 0....... .....1.. ........",  // Shift
         "0..01111 00...... .....1.. ........",
         "0..01111 ........ .....0.. ........",  // By element
         "0..01111 1....... ..01.0.. ........",
         "0.001110 000..... 0...00.. ........",  // tbl
         "0.001110 ..0..... 0...10.. ........",  // zip
         "0.101110 000..... 0....0.. ........",  // ext
     }},
    {"scalar",
     false,
     {
         "01.11110 ..1..... .....1.. ........",  // The same groups, for one lane
         "01.11110 111..... .....1.. ........", "01.11110 ..1..... 11...1.. ........",
         "01011110 ..1..... 1..100.. ........", "01.11110 ..10000. ....10.. ........",
         "01.11110 ..100001 1...10.. ........", "01.11110 ..11000. 11..10.. ........",
         "01011110 11110001 101110.. ........", "01011110 000..... 000001.. ........",
         "01.11111 0....... .....1.. ........", "01.11111 ........ .....0.. ........",
         "01.11111 1....... ..01.0.. ........",
         "01001110 00101000 01..10.. ........",  // AES
         "01011110 000..... 0...00.. ........",  // SHA
         "01011110 00101000 00..10.. ........",
         "0.001110 111..... 111000.. ........",  // pmull
     }},
    {"memory",
     true,
     {
         "..011.00 zzzzzzzz zzzzzzz. ........",  // Literal
         "..101.0. ........ ......nn nnn.....",  // Pairs
         "..101.0. ..11111. ......nn nnn.....",
         "..101.0. ..000000 ......nn nnn.....",
         "..111.00 ..0..... ......nn nnn.....",  // Unscaled, and with write-back
         "..111.00 ..00000z ......nn nnn.....",
         "..111.00 ..1mmmmm .1..10nn nnn.....",  // Indexed
         "..111.01 ........ ......nn nnn.....",  // Scaled
         "..111.01 ..000000 0000..nn nnn.....",
         "0.001100 0.000000 ......nn nnn.....",  // Structures
         "0.001100 1.0..... ......nn nnn.....",
         "0.001100 1.011111 ......nn nnn.....",
         "0.001101 0..00000 ......nn nnn.....",  // One lane of them
         "0.001101 1....... ......nn nnn.....",
         "0.001101 1..11111 ......nn nnn.....",
     }},
    {"atomic",
     true,
     {
         "..001000 ...ooooo .ooooonn nnn.....",
         "..001000 ........ ......nn nnn.....",
         "..001000 1.011111 111111nn nnn.....",  // ldar, stlr
         "ss001000 01011111 .11111nn nnn..... ; ss001000 000..... .11111nn nnn.....",
         "1s001000 01111111 ......nn nnn..... ; 1s001000 001..... ......nn nnn.....",
         "ss001000 01011111 .11111nn nnn..... ; 11010101 00000011 0011.... 01011111 ;"  // clrex
         "ss001000 000..... .11111nn nnn.....",
         "ss001000 01011111 .11111nn nnn..... ; ss001000 000..... .11111nn nnn..... ;"
         "ss001000 000..... .11111nn nnn.....",
     }},
    {"branch",
     true,
     {
         ".00101.. ........ ........ ........",  // b, bl
         ".0010100 00000000 0000000. ........",
         "01010100 ........ ........ ...z....",  // b.cond
         ".011010. ........ ........ ........",  // cbz
         ".011011. ........ ........ ........",  // tbz
         "11010110 0..11111 000000cc ccc00000",  // br, blr, ret
         "11010110 0..11111 000000nn nnn00000",
         ".1101011 000..... 000000.. ........ ; 01010100 00000000 00000001 0000....",  // cmp, then b.cond
     }},
    {"system",
     true,
     {
         "11010101 00000011 0010.... ...11111",  // Hints
         "11010101 00000011 0011.... ...11111",  // Barriers
         "11010101 00000... 0100.... ...11111",  // PSTATE
         "11010101 00.11011 01000..0 00......",  // NZCV, FPCR, FPSR
         "11010101 00.11011 11010000 01......",  // Thread pointers
         "11010101 00111011 00000000 ........",  // CTR, DCZID
         "11010101 00111000 00000... ........",  // ID registers
         "11010101 00.11011 1110zz.. z.......",  // Timers
         "11010101 00001011 0111.... 001nnnnn",  // Caches
         "11010101 00...... ........ ........",
         "11010100 ........ ........ ...zzz..",  // svc, brk
         "1101011. ...11111 0000.... ...zzzzz",  // eret
     }},
    {"later",
     true,
     {
         "..111000 ..1..... ......nn nnn.....",  // Where later versions have put their instructions
         "..011.01 ........ ......nn nnn.....",
         "0..01110 ..0..... .....1.. ........",
         "0..01110 .111100. ....10.. ........",
         "01.11110 ........ ........ ........",
         ".0011110 ........ .z0000.. ........",
         "11001110 ........ ........ ........",
         "...11010 ..0..... 0....... ........",
         "11011010 11000001 0z...... ........",
         "...10001 1....... ........ ........",
     }},
    {"any", true, {"........ ........ ........ ........"}},
};

static const u32 kTrap = 0xd4200000;            // brk #0
static const u32 kHighRegisterBits = 0x1c039c;  // Of Rm, Rn and Rd.
static const char* const kControlNames[kMostControls] = {"nzcv", "fpsr", "fpcr", "tpidr"};
enum { kSmallestInstruction = 4, kStackPointer = 31, kCallNumber = 8 };

static unsigned length_of(u32 word) { return (void)word, 4; }
static bool is_system_call(u32 word) { return (word & 0xffe0001f) == 0xd4000001; }
static void spare_qemu(u32 word, struct state* state) { (void)word, (void)state; }

// A branch to itself, or the hlt with which a program asks qemu to act on the host.
static bool must_not_run(u32 word) {
  return (word & 0x7fffffff) == 0x14000000 || (word & 0xffffffe0) == 0x54000000 ||
         (word & 0x7effffe0) == 0x34000000 || (word & 0x7e07ffe0) == 0x36000000 || word == 0xd45e0000;
}

static void choose_floats(struct state* state) {
  static const int kLanes[] = {-32, -32, -32, -64, -64, -64, -16, 8, 16, 32, 64};
  const int lanes = kLanes[below(COUNT(kLanes))];
  for (int i = 0; i < 64; i++) state->v[i / 2][i % 2] = special_lanes(lanes);
  state->controls[0] = any() & 0xf0000000;
  state->controls[1] = one_in(2) ? 0 : one_in(4) ? any() & 0x0800009f : 0x10;
  state->controls[2] = one_in(2) ? 0 : any() & 0x07c00000;
  state->controls[3] = any();
}

// The first record of the context's extra space.
static struct fpsimd_context* floats_in(mcontext_t* context) {
  return (struct fpsimd_context*)context->__reserved;
}

static void read_state(mcontext_t* context, struct state* state) {
  memcpy(state->x, context->regs, sizeof context->regs);
  memcpy(state->v, floats_in(context)->vregs, sizeof state->v);
  state->x[31] = context->sp;
  state->pc = context->pc;
  state->controls[0] = context->pstate & 0xf0000000;
  state->controls[1] = floats_in(context)->fpsr;
  state->controls[2] = floats_in(context)->fpcr;
  __asm__ volatile("mrs %0, tpidr_el0" : "=r"(state->controls[3]));
}

static void write_state(mcontext_t* context, const struct state* state) {
  memcpy(context->regs, state->x, sizeof context->regs);
  memcpy(floats_in(context)->vregs, state->v, sizeof state->v);
  context->sp = state->x[31];
  context->pc = state->pc;
  context->pstate = state->controls[0];
  floats_in(context)->fpsr = state->controls[1];
  floats_in(context)->fpcr = state->controls[2];
  __asm__ volatile("msr tpidr_el0, %0" : : "r"(state->controls[3]));
}

static void end_reservation(void) {}  // Every trap does.

static void publish_code(char* start, char* end) { __builtin___clear_cache(start, end); }
