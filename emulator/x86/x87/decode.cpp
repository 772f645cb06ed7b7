// The x87's opcode map. A row is the first byte, d8 to df, and a column is ModRM's middle field.
#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

using enum Operand;
using Row = std::array<Form, 8>;

constexpr Form load(void (*operation)(Step&), Operand operand, Role role = Role::Ordinary) {
  return {operation, 0, operand, false, role};
}
constexpr Form store(void (*operation)(Step&), Operand operand, u8 pops = 0) {
  return {operation, pops, operand, true};
}
constexpr Form at_once(void (*operation)(Step&), Operand operand = Register) {
  return {operation, 0, operand, operand != Register, Role::NoWait};
}

constexpr Row arithmetic_row(Operand operand, u8 pops = 0) {
  const Form compute{arithmetic, pops, operand};
  return {{compute, compute, {fcom, pops, operand}, {fcom, 1, operand}, compute, compute, compute, compute}};
}

constexpr Form kMoveIf = load(fcmov, Flags);

// clang-format off
constexpr std::array<Row, 8> kMemoryForms{{
    arithmetic_row(Float32),
    {load(fld, Float32), {}, store(fst, Float32), store(fst, Float32, 1),
     load(fldenv, Environment32, Role::Control), load(fldcw, Int16, Role::Control),
     at_once(fnstenv, Environment32), at_once(fnstcw, Int16)},
    arithmetic_row(Int32),
    {load(fld, Int32), store(fisttp, Int32, 1), store(fist, Int32), store(fist, Int32, 1),
     {}, load(fld, Float80), {}, store(fst, Float80, 1)},
    arithmetic_row(Float64),
    {load(fld, Float64), store(fisttp, Int64, 1), store(fst, Float64), store(fst, Float64, 1),
     load(fldenv, State32, Role::Control), {}, at_once(fnstenv, State32), at_once(fnstsw, Int16)},
    arithmetic_row(Int16),
    {load(fld, Int16), store(fisttp, Int16, 1), store(fist, Int16), store(fist, Int16, 1),
     load(fbld, Decimal), load(fld, Int64), store(fbstp, Decimal, 1), store(fist, Int64, 1)},
}};

// Those that take any ST(i). Several are undocumented aliases, which all processors have.
constexpr std::array<Row, 8> kRegisterForms{{
    arithmetic_row(Register),
    {{{fld}, {fxch}, {}, {fstp1, 1}}},
    {kMoveIf, kMoveIf, kMoveIf, kMoveIf},
    {kMoveIf, kMoveIf, kMoveIf, kMoveIf, {}, store(fucomi, Flags), store(fcomi, Flags)},
    arithmetic_row(Register),
    {{{ffree}, {fxch}, {fst}, {fst, 1}, {fucom}, {fucom, 1}}},
    arithmetic_row(Register, 1),
    {{{ffree, 1}, {fxch}, {fst, 1}, {fst, 1}, {}, store(fucomi, Flags, 1), store(fcomi, Flags, 1)}},
}};

// Where ModRM's low field is part of the opcode.
struct Group {
  u16 first_opcode;
  Row forms;
};
constexpr Form kLoadConstant{fld_constant};
constexpr std::array<Group, 9> kGroups{{
    {0x1d0, {{{fnop}}}},
    {0x1e0, {{{fchs}, {fabs}, {}, {}, {ftst}, {fxam}}}},
    {0x1e8, {kLoadConstant, kLoadConstant, kLoadConstant, kLoadConstant, kLoadConstant, kLoadConstant,
             kLoadConstant}},
    {0x1f0, {{{f2xm1}, {fyl2x, 1}, {fptan}, {fpatan, 1}, {fxtract}, {fprem1}, {fdecstp}, {fincstp}}}},
    {0x1f8, {{{fprem}, {fyl2xp1, 1}, {fsqrt}, {fsincos}, {frndint}, {fscale}, {fsin}, {fcos}}}},
    {0x2e8, {{{}, {fucom, 2}}}},
    // The three that do nothing served the 8087 and the 80287.
    {0x3e0, {at_once(fnop), at_once(fnop), at_once(fnclex), at_once(fninit), at_once(fnop)}},
    {0x6d8, {{{}, {fcom, 2}}}},
    {0x7e0, {at_once(fnstsw, Ax)}},
}};

// What an operand-size prefix makes of the loads and stores of the environment and of the whole state.
constexpr std::array kShortForms{
    load(fldenv, Environment16, Role::Control), at_once(fnstenv, Environment16),
    load(fldenv, State16, Role::Control),       at_once(fnstenv, State16)};
// clang-format on

const Form& form_of(u16 opcode, bool has_operand_size_prefix) {
  const unsigned row = opcode >> 8, column = opcode >> 3 & 7;
  if ((opcode & 0xc0) != 0xc0) {
    const Form& form = kMemoryForms[row][column];
    if (!has_operand_size_prefix || form.operand < Environment16) return form;
    return kShortForms[(form.operand == State32 ? 2 : 0) + (form.stores ? 1 : 0)];
  }
  for (const Group& group : kGroups) {
    if (group.first_opcode == (opcode & ~7)) return group.forms[opcode & 7];
  }
  return kRegisterForms[row][column];
}

}  // namespace

const Form* decode(u16 opcode, bool has_operand_size_prefix) {
  const Form& form = form_of(opcode, has_operand_size_prefix);
  return form.operation != nullptr ? &form : nullptr;
}

}  // namespace faultline::x86::x87
