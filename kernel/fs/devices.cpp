#include "kernel/fs/devices.hpp"

#include <sys/sysmacros.h>

#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/pseudo_terminal.hpp"
#include "kernel/fs/terminal.hpp"

namespace faultline {
namespace {

// The minor numbers of Linux's memory devices.
enum class Device : u8 { Null = 3, Zero = 5, Full = 7, Random = 8, Urandom = 9 };
constexpr std::array<std::pair<const char*, Device>, 5> kDevices{{{"full", Device::Full},
                                                                  {"null", Device::Null},
                                                                  {"random", Device::Random},
                                                                  {"urandom", Device::Urandom},
                                                                  {"zero", Device::Zero}}};

dev_t device_number(Device device) { return makedev(1, static_cast<u8>(device)); }
dev_t multiplexer_number() { return makedev(5, 2); }
dev_t terminal_number() { return makedev(5, 0); }

class DeviceFile : public File {
 public:
  DeviceFile(NodeRef its_node, int its_flags, Device device)
      : File(std::move(its_node), its_flags), device_(device) {}

  Result<u64> read(Caller& call, IoBuffer& buffer) override {
    u64 done = 0;
    while (device_ != Device::Null && buffer.left() > 0) {
      std::array<u8, kSmallestPage.bytes()> bytes{};
      const auto piece = std::span(bytes).first(std::min(buffer.left(), bytes.size()));
      if (device_ >= Device::Random) call.fs.random.fill(piece);
      const auto count = buffer.put(piece);
      if (!count) return done_or(done, count.error());
      done += *count;
    }
    return done;
  }

  Result<u64> write(Caller&, IoBuffer& buffer) override {
    if (device_ == Device::Full) return fail(ENOSPC);
    return buffer.left();
  }

  Result<u64> read_at(Caller& call, IoBuffer& buffer, u64) override { return read(call, buffer); }
  Result<u64> write_at(Caller& call, IoBuffer& buffer, u64) override { return write(call, buffer); }
  Result<u64> seek(i64, int) override { return 0; }

  Result<Mappable> mappable() override {
    if (device_ != Device::Zero) return fail(ENODEV);
    return Mappable{nullptr, "/dev/zero", readable(), writable()};
  }

 private:
  Device device_;
};

NodeRef device_node(const std::string& name, dev_t number, mode_t mode = S_IFCHR | 0666) {
  auto node = std::make_shared<VirtualNode>(mode, "/dev/" + name);
  node->device = number;
  node->opener = open_device;
  return node;
}

// The host's other devices are not listed, but a program that opens one is told why it cannot.
class DevDirectory : public VirtualNode {
 public:
  DevDirectory() : VirtualNode(S_IFDIR | 0555) {}

  Result<NodeRef> child(const std::string& name) override {
    if (auto node = VirtualNode::child(name)) return node;
    FileStatus status;
    if (lstat(("/dev/" + name).c_str(), &status) < 0) return fail(ENOENT);
    if (!S_ISCHR(status.st_mode) && !S_ISBLK(status.st_mode)) return fail(ENOENT);
    return device_node(name, status.st_rdev, status.st_mode & S_IFMT);
  }
};

}  // namespace

NodeRef terminal_node() { return device_node("tty", terminal_number()); }

NodeRef dev_directory(FileSystem& fs) {
  auto directory = std::make_shared<DevDirectory>();
  directory->children = [&fs] {
    Children children{{"fd", virtual_link("/proc/self/fd")},
                      {"shm", fs.tree().shared_memory()},
                      {"stdin", virtual_link("/proc/self/fd/0")},
                      {"stdout", virtual_link("/proc/self/fd/1")},
                      {"stderr", virtual_link("/proc/self/fd/2")},
                      {"tty", terminal_node()},
                      {"ptmx", device_node("ptmx", multiplexer_number())},
                      {"pts", virtual_directory([&fs] { return fs.pseudo_terminals().slaves(); })}};
    for (const auto& [name, device] : kDevices)
      children.emplace_back(name, device_node(name, device_number(device)));
    return children;
  };
  return directory;
}

FileRef inherit_device(const FileStatus& status, int flags) {
  for (const auto& [name, device] : kDevices) {
    if (!S_ISCHR(status.st_mode) || status.st_rdev != device_number(device)) continue;
    return std::make_shared<DeviceFile>(device_node(name, status.st_rdev), flags, device);
  }
  return nullptr;
}

Result<FileRef> open_device(Caller& call, const NodeRef& node, int flags) {
  const FileStatus status = TRY(node->status());
  PseudoTerminals& terminals = call.fs.pseudo_terminals();
  if (S_ISCHR(status.st_mode) && status.st_rdev == multiplexer_number())
    return terminals.open_master(call, node, flags);
  if (S_ISCHR(status.st_mode) && status.st_rdev == terminal_number()) {
    if (FileRef file = TRY(terminals.open_controlling(call, flags))) return file;
    return call.fs.terminal().open(flags);
  }
  if (FileRef file = inherit_device(status, flags)) return file;
  return call.fs.tree().refuse(EACCES, "the device " + node->path() + " (no flag allows it)");
}

}  // namespace faultline
