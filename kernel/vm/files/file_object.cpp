#include "kernel/vm/files/file_object.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cstring>

#include "kernel/vm/vm.hpp"

namespace faultline {
namespace {

// A page's identity has room for this many pages of a file: 256 TiB.
constexpr u64 kMaxFilePages = u64{1} << kFileNumberShift;
// How far drop() looks for pages that are not in the cache. Only a sparse file is used beyond this.
constexpr u64 kRememberedPages = 1 << 22;

Result<u64> write_all(int fd, std::span<const u8> bytes, u64 offset) {
  u64 done = 0;
  while (done < bytes.size()) {
    const ssize_t count = pwrite(fd, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0 && done == 0) return fail(errno);
    if (count <= 0) break;
    done += static_cast<u64>(count);
  }
  return done;
}

// As on Linux, a file that shrinks takes with it even the private copies of its pages from `first` on.
void discard_copies(Vm& vm, const FileObject& file, u64 first) {
  for (AddressSpace& space : vm.spaces) {
    space.regions.for_each(kAllPages, [&](const Region& region, PageRange range) {
      if (region.object.get() != &file || region.object_index(range.end) <= first) return;
      space.discard({range.first + (first - std::min(first, region.object_page)), range.end});
    });
  }
}

}  // namespace

FileObject::FileObject(Vm& vm, u32 number, const struct stat& status)
    : MemoryObject(vm),
      vm_(vm),
      page_size_(vm.machine.page_size),
      number_(number),
      size_(static_cast<u64>(status.st_size)) {}

u64 FileObject::page_count() const { return std::min(page_size_.pages_for(size_), kMaxFilePages); }

PageRef FileObject::page(u64 index) {
  if (Page* known = pages_.find(index)) return known;
  PageRef page = Page::create(vm_, file_page_id(number_, index), this);
  pages_.set(index, page);
  used_end_ = std::max(used_end_, index + 1);
  return page;
}

Result<u64> FileObject::read(u64 offset, std::span<u8> destination) {
  const u64 end = std::min(size_, kMaxFilePages * page_size_.bytes());
  const u64 total = offset >= end ? 0 : std::min(destination.size(), end - offset);
  for (u64 done = 0; done < total;) {
    const u64 within = (offset + done) % page_size_.bytes();
    const std::span<u8> part = destination.subspan(done, std::min(page_size_.bytes() - within, total - done));
    const PageRef cached = page((offset + done) / page_size_.bytes());
    if (bring_in_for_read(*cached, page_size_.pages_for(within + total - done))) {
      std::ranges::copy(vm_.machine.ram.bytes(*cached->frame).subspan(within, part.size()), part.begin());
    } else {
      TRY(read_from_host(offset + done, part));
    }
    done += part.size();
  }
  return total;
}

bool FileObject::bring_in_for_read(Page& cached, u64 pages_left) {
  return vm_.mechanisms.through_filters(
      [&](FaultFilter& filter, const auto& next) {
        return filter.read(*this, file_index_of(cached.id), pages_left, next);
      },
      [&] { return vm_.pager.bring_in(cached, Access::Read).has_value(); });
}

Result<u64> FileObject::write(u64 offset, std::span<const u8> source) {
  const u64 old_size = size_;
  const u64 end = offset + TRY(write_around(offset, source));
  if (end == offset) return 0;
  vm_.file_writer->write(file_page_id(number_, offset / page_size_.bytes()),
                         page_size_.pages_for(end - offset));
  for (u64 index = offset / page_size_.bytes(); reader_ && index < page_size_.pages_for(end); ++index) {
    const u64 start = index * page_size_.bytes();
    cache_for_write(index, start >= old_size || (offset <= start && start + page_size_.bytes() <= end));
  }
  return end - offset;
}

Result<u64> FileObject::write_around(u64 offset, std::span<const u8> source) {
  if (source.empty()) return 0;
  if (offset >= kMaxFilePages * page_size_.bytes() - source.size()) return fail(EFBIG);
  source = source.first(TRY(write_all(writer_.get(), source, offset)));
  if (offset > size_) resized(offset);
  size_ = std::max(size_, offset + source.size());
  for (u64 done = 0; done < source.size();) {
    const u64 within = (offset + done) % page_size_.bytes();
    const std::span<const u8> part =
        source.subspan(done, std::min(page_size_.bytes() - within, source.size() - done));
    update_cached((offset + done) / page_size_.bytes(), within, part);
    done += part.size();
  }
  return source.size();
}

// Brings in a page that was just written through. If nothing old is left in it, that takes no disk read.
void FileObject::cache_for_write(u64 index, bool all_new) {
  const PageRef cached = page(index);
  PageBuffer contents(page_size_);
  if (cached->frame || !all_new) {
    (void)vm_.pager.bring_in(*cached, Access::Read);
  } else if (load(index, contents)) {
    (void)vm_.pager.bring_in_copy(*cached, contents, Access::Read);
  }
}

void FileObject::update_cached(u64 index, u64 within, std::span<const u8> source) {
  vm_.machine.cpu.forget_code(file_page_id(number_, index));
  const Page* cached = pages_.find(index);
  if (cached != nullptr && cached->frame) {
    std::memmove(&vm_.machine.ram.bytes(*cached->frame)[within], source.data(), source.size());
  }
}

Result<u64> FileObject::peek(u64 offset, std::span<u8> destination) const {
  const u64 total = offset >= size_ ? 0 : std::min(destination.size(), size_ - offset);
  TRY(read_from_host(offset, destination.first(total)));
  return total;
}

// The reference string notes every page, in memory or not, since it must not depend on which are.
Result<> FileObject::sync(u64 first, u64 end) {
  if (!mapped_for_writing_) return {};
  for (u64 index = first; index < std::min(end, used_end_) && index - first < kRememberedPages &&
                          vm_.replacement.sees_every_reference();
       ++index) {
    vm_.replacement.note(Reference::Kind::Clean, file_page_id(number_, index));
  }
  pages_.for_each(first, end, [&](u64, Page& cached) {
    if (cached.frame && vm_.frames.dirty(*cached.frame)) vm_.pager.write_back(*cached.frame);
  });
  return {};
}

Result<> FileObject::flush() {
  TRY(sync(0, page_count()));
  vm_.file_writer->flush(number_);
  // Pages that were written through a mapping may be anywhere in the disk's queue.
  if (mapped_for_writing_) vm_.pager.wait_until(vm_.machine.disk.idle_at());
  return {};
}

Result<> FileObject::punch(u64 first, u64 end) {
  TRY(from_host(fallocate(writer_.get(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                          static_cast<off_t>(first * page_size_.bytes()),
                          static_cast<off_t>((end - first) * page_size_.bytes()))));
  drop(first, end);
  return {};
}

// Whether it grew or shrank, the file reads as zeros from the smaller of its two ends.
void FileObject::resized(u64 size) {
  const u64 end = std::min(size, size_);
  if (page_size_.pages_for(size) < page_count()) discard_copies(vm_, *this, page_size_.pages_for(size));
  size_ = size;
  drop(page_size_.pages_for(end), used_end_);
  if (const u64 within = end % page_size_.bytes(); within != 0) {
    update_cached(end / page_size_.bytes(), within, PageBuffer(page_size_).zeroed().subspan(within));
  }
}

void FileObject::changed(u64 offset, u64 length) {
  const u64 end = offset + std::min(length, kNever - offset);
  for (u64 index = offset / page_size_.bytes(); index < std::min(page_size_.pages_for(end), used_end_);
       ++index) {
    const u64 first = std::max(offset, index * page_size_.bytes());
    PageBuffer buffer(page_size_);
    const std::span<u8> part =
        std::span(buffer).first(std::min(end, (index + 1) * page_size_.bytes()) - first);
    if (read_from_host(first, part)) {
      update_cached(index, first % page_size_.bytes(), part);
    } else {
      drop(index, index + 1);
    }
  }
}

// Makes pages cease to exist, even those that only translated code or the reference string remembers.
void FileObject::drop(u64 first, u64 end) {
  for (u64 index = first; index < std::min(end, used_end_) && index - first < kRememberedPages; ++index) {
    vm_.replacement.note(Reference::Kind::Free, file_page_id(number_, index));
    vm_.machine.cpu.forget_code(file_page_id(number_, index));
  }
  if (first < end) pages_.erase(first, end);
  vm_.file_writer->cancel(number_, first, std::min(end, kMaxFilePages));
  if (end >= used_end_) used_end_ = std::min(used_end_, first);
}

Result<> FileObject::load(u64 index, PageBytes destination) const {
  return read_from_host(index * page_size_.bytes(), destination);
}

Result<> FileObject::store(u64 index, ConstPageBytes source) const {
  const u64 offset = index * page_size_.bytes();
  const u64 count = offset >= size_ ? 0 : std::min(page_size_.bytes(), size_ - offset);
  if (TRY(write_all(writer_.get(), source.first(count), offset)) < count) return fail(ENOSPC);
  return {};
}

// Past the end of the file there are zeros. If the host's file ends sooner than ours, it was cut short under
// us.
Result<> FileObject::read_from_host(u64 offset, std::span<u8> destination) const {
  const u64 expected = offset >= size_ ? 0 : std::min(destination.size(), size_ - offset);
  for (u64 done = 0; done < expected;) {
    const ssize_t count =
        pread(reader_.get(), &destination[done], expected - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return fail(EIO);
    done += static_cast<u64>(count);
  }
  std::ranges::fill(destination.subspan(expected), 0);
  return {};
}

}  // namespace faultline
