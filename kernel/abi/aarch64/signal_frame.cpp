// What Linux puts on the stack to run a signal handler: a FrameStart, the general registers, 4096 bytes for
// records of other state, and a frame record that keeps the chain of frame pointers whole.
#include "kernel/abi/aarch64/aarch64.hpp"
#include "kernel/proc/process.hpp"
#include "kernel/vm/user_memory.hpp"

namespace faultline {
namespace {

constexpr int kFramePointer = 29;
constexpr int kLinkRegister = 30;
constexpr u64 kConditionFlags = 0xf000'0000;
constexpr u64 kModeAndInterruptMasks = 0x3df;
constexpr u64 kRoomForRecords = 4096;

struct SavedGeneral {
  VirtAddr fault_address;
  std::array<u64, 31> x;
  u64 sp, pc, pstate, padding;
};

// One with no magic number ends the list.
struct RecordHead {
  u32 magic = 0;
  u32 size = 0;
  bool operator==(const RecordHead&) const = default;
};

struct VectorRecord {
  static constexpr RecordHead kHead{0x4650'8001, 528};
  RecordHead head = kHead;
  u32 fpsr, fpcr;
  decltype(aarch64::Registers::v) v;
};

struct SyndromeRecord {
  static constexpr RecordHead kHead{0x4553'5201, 16};
  RecordHead head = kHead;
  u64 syndrome;
};

using FrameRecord = std::array<u64, 2>;

// There must be one, among records that are all known.
Result<VectorRecord> read_vectors(const UserMemory& user, VirtAddr records) {
  std::optional<VectorRecord> vectors;
  for (u64 offset = 0; offset < kRoomForRecords;) {
    const auto head = TRY(user.read<RecordHead>(records + offset));
    if (head == RecordHead() && vectors) return *vectors;
    if (head == VectorRecord::kHead && !vectors) {
      vectors = TRY(user.read<VectorRecord>(records + offset));
    } else if (head != SyndromeRecord::kHead) {
      break;
    }
    offset += head.size;
  }
  return fail(EINVAL);
}

}  // namespace

Result<> AArch64::push_signal_frame(Thread& thread, const siginfo_t& info, const SignalAction& action,
                                    SignalSet to_restore) {
  constexpr u64 kSize = sizeof(FrameStart) + sizeof(SavedGeneral) + kRoomForRecords;
  const VirtAddr frame = TRY(start_frame(thread, info, action, to_restore, kSize + sizeof(FrameRecord)));
  auto state = current<State>();
  const LastException& last = thread.last_exception;
  const std::string saved =
      raw_bytes(SavedGeneral{last.fault_address, state.x, state.sp, state.pc, state.pstate}) +
      raw_bytes(VectorRecord{.fpsr = state.fpsr, .fpcr = state.fpcr, .v = state.v}) +
      (last.error_code != 0 ? raw_bytes(SyndromeRecord{.syndrome = last.error_code}) : "") +
      raw_bytes(RecordHead());
  const UserMemory user(machine_);
  TRY(user.write_bytes(frame + sizeof(FrameStart), bytes_of(saved)));
  TRY(user.write(frame + kSize, FrameRecord{state.x[kFramePointer], state.x[kLinkRegister]}));

  const bool has_restorer = (action.flags & SignalAction::kHasRestorer) != 0;
  state.x[0] = static_cast<u64>(info.si_signo);
  state.x[1] = frame.value + offsetof(FrameStart, info);
  state.x[2] = frame.value + offsetof(FrameStart, flags);
  state.x[kFramePointer] = frame.value + kSize;
  state.x[kLinkRegister] = (has_restorer ? action.restorer : thread.process.invocation->signal_return).value;
  state.sp = frame.value;
  state.pc = action.handler;
  set_current(state);
  return {};
}

Result<SignalSet> AArch64::pop_signal_frame(Thread& thread) {
  const UserMemory user(machine_);
  auto state = current<State>();
  const VirtAddr frame(state.sp);
  const auto general = TRY(user.read<SavedGeneral>(frame + sizeof(FrameStart)));
  const VectorRecord vectors = TRY(read_vectors(user, frame + sizeof(FrameStart) + sizeof general));
  if (frame.value % alignof(FrameStart) != 0 || (general.pstate & kModeAndInterruptMasks) != 0)
    return fail(EINVAL);
  state.x = general.x;
  state.sp = general.sp;
  state.pc = general.pc;
  state.pstate = general.pstate & kConditionFlags;
  state.v = vectors.v;
  state.fpsr = vectors.fpsr;
  state.fpcr = vectors.fpcr;
  set_current(state);
  return finish_frame(thread, frame);
}

u64 AArch64::largest_signal_frame() {
  return sizeof(FrameStart) + sizeof(SavedGeneral) + kRoomForRecords + sizeof(FrameRecord) +
         alignof(FrameStart);
}

}  // namespace faultline
