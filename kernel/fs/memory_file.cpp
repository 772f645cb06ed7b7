#include "kernel/fs/memory_file.hpp"

#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/regular_file.hpp"

namespace faultline {
namespace {

constexpr u32 kWriteSeals = F_SEAL_WRITE | F_SEAL_FUTURE_WRITE;

bool is_mapped_for_writing(Vm& vm, const FileObject& file) {
  bool found = false;
  for (const AddressSpace& space : vm.spaces) {
    space.regions.for_each(kAllPages, [&](const Region& region, PageRange) {
      found |= region.object.get() == &file && region.shared && region.may_write;
    });
  }
  return found;
}

class MemoryNode : public HostNode {
 public:
  MemoryNode(FileTree& tree, HostFd fd, const FileStatus& status, std::string name)
      : HostNode(tree, std::move(fd), status, Zone::Private), name_(std::move(name)) {}

  std::string path() const override { return "/memfd:" + name_ + " (deleted)"; }
  Result<FileRef> open(Caller& call, int flags) override;
  Result<FileRef> open_whole(FileSystem& fs, int flags);

  u32 seals = 0;

 private:
  std::string name_;
};

class MemoryFile : public RegularFile {
 public:
  MemoryFile(const std::shared_ptr<MemoryNode>& its_node, int its_flags, std::shared_ptr<FileObject> pages)
      : RegularFile(its_node, its_flags, std::move(pages)), seals_(its_node->seals) {}

  Result<u64> write_at(Caller& call, IoBuffer& buffer, u64 offset) override {
    const u64 end = ((flags & O_APPEND) != 0 ? size() : offset) + buffer.left();
    TRY(unless_sealed(kWriteSeals | (end > size() ? F_SEAL_GROW : 0)));
    return RegularFile::write_at(call, buffer, offset);
  }

  Result<> truncate(Caller& call, u64 new_size) override {
    TRY(unless_sealed(new_size > size() ? F_SEAL_GROW : new_size < size() ? F_SEAL_SHRINK : 0));
    return RegularFile::truncate(call, new_size);
  }

  Result<> allocate(Caller& call, int mode, u64 offset, u64 length) override {
    if ((mode & FALLOC_FL_ZERO_RANGE) != 0) return fail(EOPNOTSUPP);
    TRY(unless_sealed((mode & FALLOC_FL_PUNCH_HOLE) != 0 ? kWriteSeals
                      : offset + length > size()         ? F_SEAL_GROW
                                                         : 0));
    return RegularFile::allocate(call, mode, offset, length);
  }

  Result<Mappable> mappable() override {
    return Mappable{pages_, node->path(), readable(), writable() && (seals_ & kWriteSeals) == 0};
  }

  SyscallResult control(Caller& call, int command, u64 argument) override {
    const u32 added = static_cast<u32>(argument);
    if (command == F_GET_SEALS) return seals_;
    if (command != F_ADD_SEALS || (added & ~(F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | kWriteSeals)) != 0) {
      return fail(EINVAL);
    }
    if (!writable()) return fail(EPERM);
    TRY(unless_sealed(F_SEAL_SEAL));
    if ((added & ~seals_ & F_SEAL_WRITE) != 0 && is_mapped_for_writing(call.fs.vm, *pages_))
      return fail(EBUSY);
    seals_ |= added;
    return 0;
  }

 private:
  Result<> unless_sealed(u32 against) const { return (seals_ & against) == 0 ? Result<>() : fail(EPERM); }

  u32& seals_;
};

Result<FileRef> MemoryNode::open_whole(FileSystem& fs, int flags) {
  const auto self = std::static_pointer_cast<MemoryNode>(shared_from_this());
  return std::make_shared<MemoryFile>(self, flags, TRY(fs.pages_of(*this, fd())));
}

Result<FileRef> MemoryNode::open(Caller& call, int flags) {
  FileRef file = TRY(open_whole(call.fs, flags));
  if ((flags & O_TRUNC) != 0) TRY(file->truncate(call, 0));
  return file;
}

}  // namespace

Result<FileRef> make_memory_file(FileSystem& fs, const std::string& name, bool sealable) {
  HostFd fd = TRY(fs.tree().make_unnamed_file());
  const FileStatus status = TRY(status_on_host(fd.get()));
  const auto node = std::make_shared<MemoryNode>(fs.tree(), std::move(fd), status, name);
  node->seals = sealable ? 0 : F_SEAL_SEAL;
  return node->open_whole(fs, O_RDWR);
}

}  // namespace faultline
