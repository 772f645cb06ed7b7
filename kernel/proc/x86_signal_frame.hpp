// What Linux puts on an x86-64 stack to run a signal handler.
#pragma once

#include "emulator/machine.hpp"
#include "kernel/proc/process.hpp"
#include "kernel/result.hpp"

namespace faultline {

// Saves the current thread's registers and `to_restore` on its stack, and points it at the handler.
Result<> push_signal_frame(Machine& machine, Thread& thread, const siginfo_t& info,
                           const SignalAction& action, SignalSet to_restore);

// Undoes that, with whatever changes the handler made. Gives the signals to block.
Result<SignalSet> pop_signal_frame(Machine& machine, Thread& thread);

// The most stack that a frame takes, with its padding.
u64 largest_signal_frame();

}  // namespace faultline
