#include "kernel/mechanisms/linux/file_read_ahead.hpp"

#include <bit>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

constexpr u32 kTooManyMisses = 100;
constexpr u32 kMostMisses = 1000;

bool is_cached(const MemoryObject& file, u64 index) {
  const Page* page = file.pages().find(index);
  return page != nullptr && page->frame;
}

}  // namespace

// A window must not push itself out of a small memory.
FileReadAhead::FileReadAhead(Vm& vm)
    : vm_(vm),
      ahead_(vm.require<ReadAhead>()),
      largest_(std::min(vm.config.as_linux.read_ahead, vm.frames.total() / 4)) {}

FaultResult FileReadAhead::fault(const Fault& fault, const std::function<FaultResult()>& next) {
  MemoryObject* const file = fault.region.object.get();
  if (file == nullptr || file->file_number() == 0 ||
      fault.space.private_pages.find(fault.vpn.value) != nullptr)
    return next();
  const u64 index = fault.region.object_index(fault.vpn);
  const bool missed = !is_cached(*file, index);
  const bool marked = !missed && ahead_.take_mark(*file->page(index));
  const Nanoseconds owed = vm_.pager.owed();
  if (missed) read_around(*file, index, fault.region.advice);
  if (marked && fault.region.advice != Advice::Random) read_on(*file, index, largest_, Cause::Mark);
  u32& misses = files_[file->file_number()].fault_misses;
  if (!missed && misses > 0) --misses;

  FaultResult served = next();
  if (!served) return served;
  if (missed) served->kind = FaultKind::File;  // Even if it went on to copy the page.
  // Linux gives up its lock to start a read or to wait for one, and so has to take the fault again.
  if (missed || marked || vm_.pager.owed() > owed) vm_.events.emit(event::Mechanism{"faults.retried", 1});
  return served;
}

bool FileReadAhead::read(MemoryObject& file, u64 index, u64 pages, const std::function<bool()>& next) {
  if (!is_cached(file, index)) {
    read_on(file, index, pages, Cause::Miss);
  } else if (ahead_.take_mark(*file.page(index))) {
    read_on(file, index, pages, Cause::Mark);
  }
  files_[file.file_number()].last_read = index;
  return next();
}

void FileReadAhead::read_around(MemoryObject& file, u64 index, Advice advice) {
  if (advice == Advice::Random) return;
  if (advice == Advice::Sequential) return read_on(file, index, largest_, Cause::Miss);
  History& history = files_[file.file_number()];
  history.fault_misses = std::min(history.fault_misses + 1, kMostMisses);
  if (history.fault_misses > kTooManyMisses) return;
  history.window = {index - std::min(index, largest_ / 2), largest_, largest_ / 4};
  read_window(file, history.window, Cause::Miss);
}

void FileReadAhead::read_on(MemoryObject& file, u64 index, u64 wanted, Cause cause) {
  std::optional<Window> window = next_window(file, index, wanted, cause);
  if (!window) {
    // The reader jumps about, so it gets only what it asked for.
    if (cause == Cause::Miss) read_window(file, {index, std::min(wanted, largest_), 0}, cause);
    return;
  }
  // A window whose mark would be met at once is joined to the next.
  if (window->start == index && window->lead == window->size) {
    const u64 more = grown(window->size);
    *window = window->size + more <= largest_ ? Window{index, window->size + more, more}
                                              : Window{index, largest_, largest_ / 2};
  }
  read_window(file, files_[file.file_number()].window = *window, cause);
}

// Gives nothing if the file is not being read in order.
std::optional<FileReadAhead::Window> FileReadAhead::next_window(const MemoryObject& file, u64 index,
                                                                u64 wanted, Cause cause) {
  if (index == 0) return first_window(index, wanted);
  const History& history = files_[file.file_number()];
  const u64 end = history.window.start + history.window.size;
  if (index == end || index == end - history.window.lead) {
    const u64 size = grown(history.window.size);
    return Window{end, size, size};
  }
  if (cause == Cause::Mark) {
    // The mark is another reader's, so its window is guessed from the pages that follow.
    u64 gap = index + 1;
    while (gap - index <= largest_ && is_cached(file, gap)) ++gap;
    if (gap - index > largest_) return std::nullopt;
    const u64 size = grown(gap - index + wanted);
    return Window{gap, size, size};
  }
  if (wanted > largest_ || index - history.last_read <= 1) return first_window(index, wanted);

  // A long enough run of cached pages just before this one is the trail of a reader.
  u64 trail = 0;
  while (trail < std::min(index, largest_) && is_cached(file, index - trail - 1)) ++trail;
  if (trail <= wanted) return std::nullopt;
  return Window{index, std::min((trail >= index ? 2 * trail : trail) + wanted, largest_), 1};
}

FileReadAhead::Window FileReadAhead::first_window(u64 index, u64 wanted) const {
  const u64 rounded = std::bit_ceil(wanted);
  const u64 size = rounded <= largest_ / 32 ? 4 * rounded : rounded <= largest_ / 4 ? 2 * rounded : largest_;
  return {index, size, size > wanted ? size - wanted : size};
}

u64 FileReadAhead::grown(u64 size) const {
  return size < largest_ / 16 ? 4 * size : std::min(2 * size, largest_);
}

// After a miss the reader waits for the whole window, which is one request.
void FileReadAhead::read_window(MemoryObject& file, Window window, Cause cause) {
  std::vector<u64> missing;
  for (u64 index = window.start; index < std::min(window.start + window.size, file.page_count()); ++index) {
    if (!is_cached(file, index)) missing.push_back(index);
  }
  missing.resize(ahead_.make_room(missing.size()));
  const Disk::Batch batch(vm_.machine.disk);
  u64 count = 0;
  for (const u64 index : missing) {
    const PageRef page = vm_.heap->nearly_full() ? nullptr : file.page(index);
    if (!page || !ahead_.read(*page)) break;
    if (index == window.start + window.size - window.lead) ahead_.mark(*page);
    if (cause == Cause::Miss) vm_.pager.wait_until(vm_.machine.ram.tag(*page->frame).ready_at);
    ++count;
  }
  if (count > 0) vm_.events.emit(event::Mechanism{"read_ahead.pages", count});
}

}  // namespace faultline
