#include "kernel/exec/choose_isa.hpp"

#include <fmt/core.h>

#include <climits>
#include <cstring>
#include <filesystem>

#include "kernel/fs/file_tree.hpp"
#include "kernel/fs/path.hpp"

namespace faultline {
namespace {

// A file of the host's, seen from inside a folder. It serves walk(), and nothing else.
class JailedNode final : public Node {
 public:
  JailedNode(std::string path, mode_t mode, NodeRef parent)
      : Node(mode), path_(std::move(path)), parent_(std::move(parent)) {}

  std::string path() const override { return path_; }
  Result<NodeRef> parent() override { return parent_ ? parent_ : shared_from_this(); }
  Result<NodeRef> child(const std::string& name) override {
    FileStatus found;
    TRY(from_host(lstat(joined_path(path_, name).c_str(), &found)));
    return std::make_shared<JailedNode>(joined_path(path_, name), found.st_mode, shared_from_this());
  }
  Result<Link> link() override {
    std::error_code error;
    return Link{std::filesystem::read_symlink(path_, error)};
  }

  Result<FileStatus> status() const override { return fail(EACCES); }
  Result<FileRef> open(Caller& /*call*/, int /*flags*/) override { return fail(EACCES); }
  Result<Listing> list() override { return fail(EACCES); }

 private:
  std::string path_;
  NodeRef parent_;
};

// The host's name for what `path` is if `folder` is the root, or "".
std::string path_within(const std::string& folder, const std::string& path) {
  const NodeRef root = std::make_shared<JailedNode>(folder, S_IFDIR, nullptr);
  const Result<Place> place = walk(root, root, path, Follow::Always);
  return place && place->node ? place->node->path() : "";
}

// The host's name for a guest's path, by the rules of FileTree.
std::string host_path_of(const HostAccess& access, const std::string& path) {
  if (!access.root.empty()) {
    std::error_code error;
    const std::string here = std::filesystem::relative(".", access.root, error);
    const bool from_root = path.starts_with('/') || here == ".." || here.starts_with("../");
    return path_within(access.root, from_root ? path : joined_path(here, path));
  }
  const bool may_be_library = !access.libraries.empty() && is_system_path(path);
  const std::string found = may_be_library ? path_within(access.libraries, path) : "";
  return found.empty() ? path : found;
}

// The first bytes of a file, if it may be run.
std::optional<ProgramStart> start_of_program(const std::string& host_path) {
  FileStatus status;
  if (stat(host_path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) ||
      access(host_path.c_str(), X_OK) != 0)
    return std::nullopt;
  const Result<HostFd> fd = open_on_host(AT_FDCWD, host_path, O_RDONLY);
  ProgramStart start{};
  if (!fd || pread(fd->get(), start.data(), start.size() - 1, 0) < 0) return std::nullopt;
  return start;
}

std::optional<Isa> isa_of_program(const HostAccess& access, const Program& program) {
  for (const std::string& path : candidate_paths(program.arguments.at(0), program.environment)) {
    std::optional<ProgramStart> start = start_of_program(host_path_of(access, path));
    for (int depth = 0; start && depth <= kMaxScriptDepth; ++depth) {
      const std::vector<std::string> command = script_command(*start);
      if (command.empty()) {
        Elf64_Ehdr header;
        std::memcpy(&header, start->data(), sizeof header);
        return isa_of(header);
      }
      start = start_of_program(host_path_of(access, command.front()));
    }
  }
  return std::nullopt;
}

// Where Debian's cross compilers keep their libraries, unless the host has that architecture's among its own.
std::string default_libraries(Isa isa) {
  const std::string triplet = fmt::format("{}-linux-gnu", name_of(isa));
  const auto exists = [](const std::string& path) { return access(path.c_str(), F_OK) == 0; };
  const bool needed = isa != kHostIsa && !exists("/lib/" + triplet + "/libc.so.6");
  return needed && exists("/usr/" + triplet) ? "/usr/" + triplet : "";
}

}  // namespace

void choose_isa(Config& config, const Program& program) {
  const Isa isa = isa_of_program(config.host, program).value_or(config.machine.isa);
  if (!is_built(isa)) {
    throw StartError(fmt::format("cannot run {}: it is built for {}, and this faultline has no such CPU; "
                                 "`tools/dev build all` builds one that has",
                                 program.arguments.front(), title_of(isa)),
                     126);
  }
  config.machine.isa = isa;
  if (config.host.root.empty() && config.host.libraries.empty())
    config.host.libraries = default_libraries(isa);
}

}  // namespace faultline
