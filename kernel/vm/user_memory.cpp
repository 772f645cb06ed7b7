#include "kernel/vm/user_memory.hpp"

#include <algorithm>
#include <cstring>

#include "emulator/machine.hpp"

namespace faultline {
namespace {

// References an address, and gives the bytes from there to the end of its frame; none if it is refused.
std::span<u8> reach(Machine& machine, VirtAddr address, Access access) {
  const Tlb::Entry* entry =
      machine.mmu.translate(machine.page_size.page_of(address), access, machine.page_size.offset_of(address));
  if (entry == nullptr) return {};
  const Frame frame = entry->frame(machine.page_size.page_of(address));
  if (access == Access::Write) machine.cpu.forget_code(machine.ram.tag(frame).page);
  return machine.ram.bytes(frame).subspan(machine.page_size.offset_of(address));
}

}  // namespace

PageSize UserMemory::page_size() const { return machine_.page_size; }
VirtAddr UserMemory::end() const { return machine_.table_shape.end_of_user_space(); }

u64 UserMemory::read_some(VirtAddr source, std::span<u8> destination) const {
  u64 done = 0;
  while (done < destination.size()) {
    const std::span<u8> bytes = reach(machine_, source + done, Access::Read);
    if (bytes.empty()) break;
    const u64 count = std::min(bytes.size(), destination.size() - done);
    std::memcpy(&destination[done], bytes.data(), count);
    done += count;
  }
  return done;
}

u64 UserMemory::write_some(VirtAddr destination, std::span<const u8> source) const {
  u64 done = 0;
  while (done < source.size()) {
    const std::span<u8> bytes = reach(machine_, destination + done, Access::Write);
    if (bytes.empty()) break;
    const u64 count = std::min(bytes.size(), source.size() - done);
    std::memcpy(bytes.data(), &source[done], count);
    done += count;
  }
  return done;
}

Result<> UserMemory::read_bytes(VirtAddr source, std::span<u8> destination) const {
  if (read_some(source, destination) < destination.size()) return fail(EFAULT);
  return {};
}

Result<> UserMemory::write_bytes(VirtAddr destination, std::span<const u8> source) const {
  if (write_some(destination, source) < source.size()) return fail(EFAULT);
  return {};
}

Result<std::string> UserMemory::read_string(VirtAddr source, u64 limit) const {
  std::string text;
  while (text.size() < limit) {
    const std::span<u8> bytes = reach(machine_, source + text.size(), Access::Read);
    if (bytes.empty()) return fail(EFAULT);
    const auto end = std::ranges::find(bytes, 0);
    text.append(bytes.begin(), end);
    if (end != bytes.end() && text.size() < limit) return text;
  }
  return fail(ENAMETOOLONG);
}

}  // namespace faultline
