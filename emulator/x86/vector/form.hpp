// A vector instruction seen as `result = a OP b`, whatever its encoding and width:
//
//   paddb  mm0, mm1           a is the result; 8 bytes
//   paddb  xmm0, [rax]        a is the result; 16 bytes; the upper half of ymm0 is kept
//   vpaddb xmm0, xmm1, xmm2   16 bytes; the upper half of ymm0 is cleared
//   vpaddb ymm0, ymm1, ymm2   the same operation on each half
//
// An instruction with one source has it in b. A "quad" is 8 bytes of a register.
//
// A host stalls when it loads bytes that several recent stores wrote. So registers are written at least a
// quad at a time, and the instructions that scalar arithmetic mixes with read them by quads.
#pragma once

#include <optional>
#include <utility>

#include "emulator/x86/translation.hpp"
#include "emulator/x86/vector/lanes.hpp"

namespace faultline::x86::simd {

class Form : public Translation {
 public:
  explicit Form(const Translation& translation);

  unsigned width = 0;      // Of the widest operand, in bytes: 8, 16 or 32.
  unsigned immediate = 0;  // 0 if there is none.
  unsigned alignment = 1;  // What a memory operand of 16 bytes or more needs.
  bool uses_mmx = false;

  bool is_vex() const { return instruction.encoding == ZYDIS_INSTRUCTION_ENCODING_VEX; }
  const ZydisDecodedOperand& destination() const { return operands[0]; }
  const ZydisDecodedOperand& source() const { return operands[source_]; }

  // An MMX instruction leaves every x87 register occupied. That comes last, unless this is called sooner.
  void enter_mmx() const;

  // A vector register's bytes. Null for any other operand.
  u8* place(ZydisRegister name) const;
  u8* place(const ZydisDecodedOperand& operand) const;
  u8* result() const { return place(destination()); }
  u8* a() const { return place(operands[source_ == 2 ? 1 : 0]); }
  // If b is in memory, the first call generates the load.
  u8* b();
  // The low `bytes` of b, which may also be a general register.
  Value scalar_b(unsigned bytes);
  // One of three spare vectors.
  u8* spare(unsigned which) const { return state.scratch[1 + which].bytes.data(); }

  Value quad(const u8* vector, unsigned index) const { return emit.get(vector + 8 * index, 8); }
  // A bit for each lane of a vector: its top one.
  Value signs(const u8* vector, unsigned lane_bytes) const;

  void copy(u8* to, const u8* from, unsigned bytes) const {
    emit.lanes(kLanesCopy, 8, to, from, from, bytes);
  }
  void clear(u8* vector, unsigned bytes) const { emit.lanes(kLanesXor, 8, vector, vector, vector, bytes); }

  // Each of these computes the result.
  void lanes(GenLaneOperation operation, unsigned lane_bytes) {
    emit.lanes(operation, lane_bytes, result(), a(), b(), width);
  }
  // The upper half gets the immediate, or `number`, shifted right by `bits_per_half`.
  void halves(Kernel function, unsigned bits_per_half = 0) {
    halves(function, result(), a(), b(), emit.constant(immediate), bits_per_half);
  }
  void halves(Kernel function, u8* to, const u8* first, const u8* second, Value number,
              unsigned bits_per_half = 0) const;
  // `compute` gives the quad with an index. All are computed before any is written.
  void quads(const auto& compute) const {
    std::array<std::optional<Value>, 4> values;
    for (unsigned i = 0; i < width / 8; ++i) values[i] = compute(i);
    for (unsigned i = 0; i < width / 8; ++i) emit.put(result() + 8 * i, 8, *values[i]);
  }
  // `rest`, with one lane replaced.
  void insert(const u8* rest, unsigned lane_bytes, unsigned lane, Value value) const;

  // The operands of an instruction that narrows a and then b into one result. MMX's are joined into a single
  // vector, so that SSE's operation gives the answer in its low quad.
  std::pair<const u8*, const u8*> joined();
  // The even lanes of a and then b, and their odd lanes, in spare vectors.
  std::pair<const u8*, const u8*> evens_and_odds(unsigned lane_bytes);

 private:
  unsigned source_ = 0;
  bool loaded_ = false;
};

inline bool is_memory(const ZydisDecodedOperand& operand) {
  return operand.type == ZYDIS_OPERAND_TYPE_MEMORY;
}

// Each is a table of mnemonics, and returns false for one that it lacks.
bool translate_move(Form& form);
bool translate_arithmetic(Form& form);
bool translate_floating(Form& form);
bool translate_shuffle(Form& form);
bool translate_masked(Form& form);
bool translate_string(Form& form);
bool translate_crypto(Form& form);
bool translate_state(Form& form);

// The rows of those tables: a mnemonic, or one and its VEX twin, then the code that translates it.
#define ONLY(NAME, ...)                                           \
  case ZYDIS_MNEMONIC_##NAME: /* NOLINT(bugprone-branch-clone) */ \
    __VA_ARGS__;                                                  \
    return true
#define BOTH(NAME, ...)                                            \
  case ZYDIS_MNEMONIC_V##NAME: /* NOLINT(bugprone-branch-clone) */ \
    ONLY(NAME, __VA_ARGS__)

}  // namespace faultline::x86::simd
