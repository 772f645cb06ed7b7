// What the x87's instructions do, by their mnemonics. The tables in decode.cpp give each its operand and
// pops.
#pragma once

#include "emulator/x86/x87/step.hpp"

namespace faultline::x86::x87 {

// moves.cpp
void fld(Step&);
void fbld(Step&);
void fld_constant(Step&);
void fst(Step&);
void fstp1(Step&);
void fist(Step&);
void fisttp(Step&);
void fbstp(Step&);
void fxch(Step&);
void fcmov(Step&);
void fchs(Step&);
void fabs(Step&);

// arithmetic.cpp. The first does fadd, fmul, fsub, fsubr, fdiv and fdivr.
void arithmetic(Step&);
void fsqrt(Step&);
void frndint(Step&);
void fscale(Step&);
void fxtract(Step&);
void fprem(Step&);
void fprem1(Step&);

// comparisons.cpp
void fcom(Step&);
void fucom(Step&);
void fcomi(Step&);
void fucomi(Step&);
void ftst(Step&);
void fxam(Step&);

// transcendental.cpp
void f2xm1(Step&);
void fyl2x(Step&);
void fyl2xp1(Step&);
void fpatan(Step&);
void fsin(Step&);
void fcos(Step&);
void fsincos(Step&);
void fptan(Step&);

// control.cpp. fldenv and fnstenv are also frstor and fnsave.
void fnop(Step&);
void ffree(Step&);
void fincstp(Step&);
void fdecstp(Step&);
void fninit(Step&);
void fnclex(Step&);
void fldcw(Step&);
void fnstcw(Step&);
void fnstsw(Step&);
void fldenv(Step&);
void fnstenv(Step&);

}  // namespace faultline::x86::x87
