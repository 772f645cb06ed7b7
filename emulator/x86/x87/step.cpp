#include "emulator/x86/x87/step.hpp"

#include <tuple>

namespace faultline::x86::x87 {

Step::Step(X87& state, const Form& instruction, unsigned i, u8* bytes)
    : Context{static_cast<Rounding>(state.control >> 10 & 3), ~state.control & kAllExceptions},
      unit(state),
      form(instruction),
      index(i),
      data(bytes) {}

void Step::raise(StackFault fault) {
  if (stack_fault_ == StackFault::None) stack_fault_ = fault;
  raised |= kInvalid;
}

Extended Step::bits(unsigned i) {
  if (!is_empty(i)) return unit.registers[unit.physical(i)];
  raise(StackFault::Underflow);
  return pack(soft::kIndefinite);
}

Number Step::number(unsigned i) {
  if (!is_empty(i)) return unpack(unit.registers[unit.physical(i)]);
  raise(StackFault::Underflow);
  return {.kind = soft::Kind::Unsupported};
}

Number Step::operand() {
  switch (form.operand) {
    case Operand::Int16:
      return soft::from_integer(load<std::int16_t>());
    case Operand::Int32:
      return soft::from_integer(load<i32>());
    case Operand::Int64:
      return soft::from_integer(load<i64>());
    case Operand::Float32:
      return soft::unpack(load<u32>());
    case Operand::Float64:
      return soft::unpack(load<u64>());
    default:
      return number(index);
  }
}

// The larger significand wins, and so a quiet NaN beats a signalling one. Between equals the positive wins.
Number Step::choose_nan(const Number& a, const Number& b) {
  if (a.is_signalling() || b.is_signalling()) raised |= kInvalid;
  const auto rank = [](const Number& x) { return std::tuple(x.kind, x.significand, !x.negative); };
  return quieted(rank(a) > rank(b) ? a : b);
}

int Step::controlled_precision() const {
  const unsigned choice = unit.control >> 8 & 3;
  return choice == 0 ? 24 : choice == 2 ? 53 : 64;
}

// An unmasked overflow or underflow leaves the result for a handler, scaled into range.
Extended Step::rounded(const Number& a, int precision) {
  constexpr i32 kScale = 3 << 13;
  Number result = soft::round(*this, a, {precision, kExtendedFormat.max_exponent});
  if ((raised & unmasked & (kOverflow | kUnderflow)) == 0 || !result.is_finite()) return pack(result);
  const auto fits = [&] {
    return result.exponent >= kExtendedFormat.min_exponent() &&
           result.exponent <= kExtendedFormat.max_exponent;
  };
  if (!fits()) result.exponent += result.exponent > 0 ? -kScale : kScale;
  if (fits()) return pack(result);
  raised |= kInexact;
  rounded_up = result.exponent > 0;
  return pack(rounded_up ? soft::infinity(a.negative) : soft::zero(a.negative));
}

void Step::write(unsigned i, Extended value) {
  if (is_stopped()) return;
  // A copy of the whole would stall the host, which has just stored the two fields apart.
  Extended& place = unit.registers[unit.physical(i)];
  place.significand = value.significand;
  place.sign_exponent = value.sign_exponent;
  unit.occupied |= 1 << unit.physical(i);
}

bool Step::has_room() {
  if (!is_empty(7)) raise(StackFault::Overflow);
  return is_empty(7);
}

void Step::push(Extended value) {
  write(7, has_room() ? value : pack(soft::kIndefinite));
  if (!is_stopped()) move_top(7);
}

void Step::finish() {
  if (is_stopped()) {
    raised &= (raised & unmasked & kOperandExceptions) != 0 ? kOperandExceptions : ~kInexact;
    rounded_up = false;
  } else {
    for (unsigned i = 0; i < form.pops; ++i) {
      unit.occupied &= ~(1 << unit.physical(0));
      move_top(1);
    }
  }
  if (stack_fault_ != StackFault::None) {
    raised = kInvalid | kStackFault;
    set_codes(kC1, stack_fault_ == StackFault::Overflow ? kC1 : 0);
  }
  if (!keeps_c1_ && form.role == Role::Ordinary) set_codes(kC1, rounded_up ? kC1 : 0);
  unit.load_words(unit.control, unit.status | raised);
}

[[gnu::flatten]] bool execute(X87& unit, const Form& form, u16 opcode, u8* data) {
  Step step(unit, form, opcode & 7, data);
  if (form.role == Role::Ordinary) unit.opcode = opcode;
  form.operation(step);
  const bool may_store = !step.is_stopped() || form.operand == Operand::Flags;
  step.finish();
  return may_store;
}

}  // namespace faultline::x86::x87
