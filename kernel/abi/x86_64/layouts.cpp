// The flags and structures that other architectures number or lay out otherwise.
#include "emulator/x86/save_area.hpp"
#include "kernel/abi/x86_64/x86_64.hpp"

namespace faultline {
namespace {

struct GuestStatus {
  u64 device, inode, links;
  u32 mode, user, group, padding;
  u64 special_device;
  i64 size, block_size, blocks;
  timespec accessed, modified, changed;
  std::array<u64, 3> unused;
};

}  // namespace

const Architecture::Facts& X86_64::facts() const {
  static constexpr Facts kFacts{
      .platform = "x86_64", .map_low_flag = 0x40, .epoll_data_offset = 4, .semaphore_time_padding = 8};
  return kFacts;
}

// A struct user_regs_struct.
std::string X86_64::register_set(const CpuContext& context) const {
  constexpr u64 kNoSystemCall = kNever, kCodeSelector = 0x33, kStackSelector = 0x2b;
  const Registers& r = std::get<x86::Context>(context.registers).general;
  return raw_bytes(std::array<u64, 27>{
      r.r15, r.r14,         r.r13,    r.r12, r.rbp,          r.rbx,     r.r11,    r.r10,
      r.r9,  r.r8,          r.rax,    r.rcx, r.rdx,          r.rsi,     r.rdi,    kNoSystemCall,
      r.rip, kCodeSelector, r.rflags, r.rsp, kStackSelector, r.fs_base, r.gs_base});
}

std::string X86_64::float_register_set(const CpuContext& context) const {
  x86::SaveArea area{};
  x86::save(std::get<x86::Context>(context.registers).floating, area, x86::kAllComponents);
  return raw_bytes(area.legacy);
}

std::string X86_64::status_for_guest(const struct stat& status) const {
  return raw_bytes(GuestStatus{status.st_dev, status.st_ino, status.st_nlink, status.st_mode, status.st_uid,
                               status.st_gid, 0, status.st_rdev, status.st_size, status.st_blksize,
                               status.st_blocks, status.st_atim, status.st_mtim, status.st_ctim});
}

}  // namespace faultline
