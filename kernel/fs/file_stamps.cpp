#include "kernel/fs/file_stamps.hpp"

#include "kernel/abi/time.hpp"
#include "kernel/proc/scheduler.hpp"

namespace faultline {
namespace {

// Far above the numbers that file systems count up to, and still exact in a double.
constexpr u64 kFirstGuestInode = u64{1} << 52;

timespec host_now() {
  timespec time{};
  clock_gettime(CLOCK_REALTIME, &time);
  return time;
}

bool is_earlier(timespec a, timespec b) {
  return std::pair(a.tv_sec, a.tv_nsec) < std::pair(b.tv_sec, b.tv_nsec);
}

// The host's count of sectors, less what it spends on its own records, which depends on where it put the
// data.
blkcnt_t data_sectors(const FileStatus& status) {
  constexpr u64 kSectorSize = 512;
  const u64 block = std::max<u64>(status.st_blksize, kSectorSize);
  const u64 most = (status.st_size + block - 1) / block * (block / kSectorSize);
  return std::min(status.st_blocks, static_cast<blkcnt_t>(most));
}

}  // namespace

FileStamps::FileStamps(const Scheduler& scheduler, u64 start_time)
    : scheduler_(scheduler), start_time_(start_time), host_time_at_boot_(host_now()) {}

void FileStamps::made(FileId file) {
  // The host may have reused the inode of a file that was removed.
  stamps_[file] = {.inode = kFirstGuestInode + files_made_++, .accessed = now()};
  contents_changed(file);
}

void FileStamps::contents_changed(FileId file) { stamp(file).modified = now(); }

void FileStamps::attributes_changed(FileId file) { stamp(file); }

void FileStamps::times_set(FileId file, const FileTimes& times) {
  const auto set = [&](std::optional<timespec>& field, timespec time) {
    if (time.tv_nsec != UTIME_OMIT) field = time.tv_nsec == UTIME_NOW ? now() : time;
  };
  if (times[0].tv_nsec == UTIME_OMIT && times[1].tv_nsec == UTIME_OMIT) return;
  Stamp& known = stamp(file);
  set(known.accessed, times[0]);
  set(known.modified, times[1]);
}

void FileStamps::mapped_for_writing(FileId file) {
  contents_changed(file);
  stamps_[file].mapped = true;
}

FileStatus FileStamps::shown(FileStatus status) {
  if (changed_from_outside(status)) contents_changed(id_of(status));
  status.st_atim = status.st_mtim;  // Or a run that read a file would change what the next one sees.
  const auto found = stamps_.find(id_of(status));
  if (found == stamps_.end()) return status;
  const Stamp& known = found->second;
  status.st_ino = known.inode.value_or(status.st_ino);
  status.st_mtim = known.modified.value_or(status.st_mtim);
  status.st_atim = known.accessed.value_or(status.st_mtim);
  status.st_ctim = known.changed;
  if (known.modified) status.st_blocks = data_sectors(status);
  return status;
}

u64 FileStamps::shown_inode(FileId file) const {
  const auto found = stamps_.find(file);
  return found == stamps_.end() ? file.second : found->second.inode.value_or(file.second);
}

// `cp -p` of a new file would leave a virtual date on the host, where it would long be newer than everything.
FileTimes FileStamps::for_host(FileTimes times) const {
  for (timespec& time : times) {
    const bool is_date = static_cast<u64>(time.tv_nsec) < kSecond;
    const bool in_this_run = time.tv_sec >= static_cast<time_t>(start_time_) && !is_earlier(now(), time);
    if (is_date && in_this_run && is_earlier(host_now(), time)) time.tv_nsec = UTIME_NOW;
  }
  return times;
}

timespec FileStamps::now() const { return to_timespec(scheduler_.real_time()); }

// Notes that a file has just changed in some way.
FileStamps::Stamp& FileStamps::stamp(FileId file) {
  Stamp& known = stamps_[file];
  known.changed = now();
  known.host_time = host_now();
  return known;
}

// Whether a host process has written the file since guests last knew of it. A source that the user edits
// during a run must look newer than what a guest has built from it.
bool FileStamps::changed_from_outside(const FileStatus& status) const {
  const auto found = stamps_.find(id_of(status));
  if (found != stamps_.end() && found->second.mapped) return false;
  const timespec known = found != stamps_.end() ? found->second.host_time : host_time_at_boot_;
  return is_earlier(known, status.st_mtim) && !is_earlier(host_now(), status.st_mtim);
}

}  // namespace faultline
