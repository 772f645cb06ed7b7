// Your virtual-memory system. README.md gives the rules, and these are the steps that the kernel calls. Add
// whatever functions and data you like.
#include <faultline/paging.hpp>
#include <stdexcept>

namespace faultline::paging {

// Gives the region that allows this access, or the Refusal. It must change no page and no entry.
Permit check_access(AddressSpace& space, Vpn vpn, Access access) {
  throw std::logic_error("check_access() is not written yet");
}

// Makes the page table allow an access that check_access() has permitted. On success the Outcome's page is
// the one at fault.vpn, and is in a frame. After a Refusal the kernel may free memory and call this again.
Outcome serve_fault(const Fault& fault) { throw std::logic_error("serve_fault() is not written yet"); }

// At a fork, gives the child the parent's private pages in `range`.
void share_pages(AddressSpace& parent, AddressSpace& child, PageRange range) {
  throw std::logic_error("share_pages() is not written yet");
}

// Whether one address space alone holds this private page.
bool is_sole_owner(const Page& page) { throw std::logic_error("is_sole_owner() is not written yet"); }

// Gives the address space a page of its own at `vpn`, in a frame, with the contents of `original`. Only your
// own code calls this, so you decide whether it also maps the page.
Outcome copy_on_write(AddressSpace& space, Vpn vpn, Page& original) {
  throw std::logic_error("copy_on_write() is not written yet");
}

// Gives a slot that nobody holds, or nothing if swap is full. find_slot() calls it.
std::optional<SwapSlot> allocate_slot(Slots slots) {
  throw std::logic_error("allocate_slot() is not written yet");
}

// Makes a slot available again.
void release_slot(Slots slots, SwapSlot slot) { throw std::logic_error("release_slot() is not written yet"); }

// Puts the bytes of a page that has no frame into `frame`, and tells where they came from. Gives nothing if
// its file cannot be read. bring_in() calls it.
std::optional<FillSource> page_in(Vm& vm, Page& page, Frame frame) {
  throw std::logic_error("page_in() is not written yet");
}

// Removes every page-table entry that points at the frame.
void unmap_everywhere(Vm& vm, Frame frame) {
  throw std::logic_error("unmap_everywhere() is not written yet");
}

// Leaves a dirty frame clean and still mapped, in such a way that page_in() could restore its bytes. Gives
// false, and changes nothing, if that needs a slot and there is none.
bool write_back(Vm& vm, Frame frame) { throw std::logic_error("write_back() is not written yet"); }

// The policy has chosen this frame. It must end up either in the pool, clean and unmapped, or stranded.
void page_out(Vm& vm, Frame frame, Eviction eviction) {
  throw std::logic_error("page_out() is not written yet");
}

}  // namespace faultline::paging
