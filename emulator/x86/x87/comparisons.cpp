// The instructions that describe numbers in the condition codes, or in RFLAGS.
#include "emulator/x86/x87/operations.hpp"

namespace faultline::x86::x87 {
namespace {

// C3, C2 and C0 lie where `fnstsw ax; sahf` makes them ZF, PF and CF.
void compare_to_codes(Step& step, const Number& other, Comparison comparison) {
  step.set_codes(kAllCodes, rflags_for(soft::compare(step, step.number(0), other, comparison)) << 8);
}

void compare_to_flags(Step& step, Comparison comparison) {
  step.keep_c1();
  step.store<u64>(rflags_for(soft::compare(step, step.number(0), step.number(step.index), comparison)));
}

u16 class_of(const Number& a) {
  switch (a.kind) {
    case soft::Kind::Zero:
      return kC3;
    case soft::Kind::Finite:
      return a.denormal ? kC3 | kC2 : kC2;
    case soft::Kind::Infinite:
      return kC2 | kC0;
    case soft::Kind::Nan:
      return kC0;
    default:
      return 0;
  }
}

}  // namespace

void fcom(Step& step) { compare_to_codes(step, step.operand(), Comparison::Signalling); }
void fucom(Step& step) { compare_to_codes(step, step.operand(), Comparison::Quiet); }
void ftst(Step& step) { compare_to_codes(step, soft::zero(false), Comparison::Signalling); }
void fcomi(Step& step) { compare_to_flags(step, Comparison::Signalling); }
void fucomi(Step& step) { compare_to_flags(step, Comparison::Quiet); }

void fxam(Step& step) {
  const Number a = unpack(step.unit.registers[step.unit.physical(0)]);
  step.set_codes(kAllCodes, (step.is_empty(0) ? kC3 | kC0 : class_of(a)) | (a.negative ? kC1 : 0));
}

}  // namespace faultline::x86::x87
