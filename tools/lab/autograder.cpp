#include "tools/lab/autograder.hpp"

#include <fmt/core.h>
#include <link.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "emulator/isa.hpp"
#include "tools/lab/zip.hpp"
#include "tools/plugin/files.hpp"
#include "tools/support/installed.hpp"
#include "tools/support/text.hpp"
#include "tools/trace/elf_file.hpp"

namespace faultline::lab {
namespace {

// The program's own search path for libraries names this folder: see tools/cli/CMakeLists.txt.
constexpr std::string_view kLibraries = "faultline/libexec/faultline/";
// It takes the place of /lib64/ld-linux-x86-64.so.2 in the program, so it can be no longer.
constexpr std::string_view kLoaderLink = "/opt/faultline-ld.so";

constexpr std::string_view kSetUp = R"(#!/usr/bin/env bash
# Gradescope runs this once, when it builds the image.
set -euo pipefail
cd /autograder/source
if [[ $(uname -m) != {3} ]]; then
  echo "This autograder was made on {3}, and cannot run on $(uname -m). Make it on that architecture." >&2
  exit 1
fi
if ! command -v c++ || ! command -v python3; then
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends g++ python3
fi
chmod -R +x faultline/bin faultline/share/faultline/userland {0}
mkdir -p /opt
ln -sf /autograder/source/{0}{1} {2}
faultline/bin/faultline --version
)";

constexpr std::string_view kRun = R"(#!/usr/bin/env bash
# Gradescope runs this for each submission.
set -euo pipefail
cd /autograder/submission
# A student may upload their folder, and not the files in it.
shopt -s nullglob
folders=(*/)
inside=()
for folder in "${{folders[@]}}"; do [[ $folder == __MACOSX/ ]] || inside+=("$folder"); done
sources=(*.c *.cpp *.py)
if ((${{#sources[@]}} == 0 && ${{#inside[@]}} == 1)); then cd -- "${{inside[0]}}"; fi
exec /autograder/source/faultline/bin/faultline lab grade . {} --gradescope /autograder/results/results.json
)";

void add_folder(ZipFile& zip, const std::string& name, const std::string& folder) {
  for (const std::string& entry : names_in(folder)) {
    const std::string path = path_in(folder, entry);
    if (is_file(path)) {
      zip.add(path_in(name, entry), plugin::read_whole(path), access(path.c_str(), X_OK) == 0);
    } else if (std::filesystem::is_directory(path)) {
      add_folder(zip, path_in(name, entry), path);
    }
  }
}

// In a checkout, the guests lie among the build's own files.
void add_guests(ZipFile& zip, const std::string& folder) {
  for (const std::string& name : names_in(data_path(folder))) {
    const std::string path = data_path(path_in(folder, name));
    if (is_file(path) && access(path.c_str(), X_OK) == 0)
      zip.add("faultline/share/faultline/" + path_in(folder, name), plugin::read_whole(path), true);
  }
}

Words loaded_libraries() {
  Words paths;
  dl_iterate_phdr(
      [](dl_phdr_info* info, std::size_t, void* found) {
        if (info->dlpi_name[0] == '/') static_cast<Words*>(found)->emplace_back(info->dlpi_name);
        return 0;
      },
      &paths);
  return paths;
}

// Adds this program with kLoaderLink as its loader, and gives the name of the loader that it had.
std::string add_program(ZipFile& zip) {
  std::string bytes = plugin::read_whole(executable_path());
  const auto program = trace::ElfFile::open(executable_path());
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(program->handle(), i, &segment) != nullptr; ++i) {
    if (segment.p_type != PT_INTERP || segment.p_filesz <= kLoaderLink.size()) continue;
    const std::string loader = &bytes[segment.p_offset];
    if (loader == kLoaderLink) break;
    bytes.replace(segment.p_offset, segment.p_filesz, segment.p_filesz, '\0');
    zip.add("faultline/bin/faultline", bytes.replace(segment.p_offset, kLoaderLink.size(), kLoaderLink),
            true);
    return file_name(loader);
  }
  throw std::runtime_error("this faultline cannot be packed, since it does not use the system's loader");
}

}  // namespace

void write_autograder(const Lab& lab, const std::string& hidden, const Words& options,
                      const std::string& path) {
  ZipFile zip(path);
  const std::string loader = add_program(zip);
  for (const std::string& library : loaded_libraries())
    zip.add(std::string(kLibraries) + file_name(library), plugin::read_whole(library), true);
  add_folder(zip, "faultline/include/faultline", include_path() + "/faultline");
  add_folder(zip, "faultline/share/faultline/labs", data_path("labs"));
  add_folder(zip, "faultline/share/faultline/presets", data_path("presets"));
  for (const char* folder : {"userland", "userland/format1"}) add_guests(zip, folder);

  Words arguments{"--lab", lab.name};
  if (!is_installed(lab)) {
    add_folder(zip, "lab/" + lab.name, lab.folder);
    arguments[1] = "/autograder/source/lab/" + lab.name;
  }
  if (!hidden.empty()) {
    zip.add("hidden.toml", read_text(hidden), false);
    arguments = arguments + Words{"--hidden", "/autograder/source/hidden.toml"};
  }
  arguments = arguments + options;
  for (std::string& word : arguments) word = escape_shell(word);
  zip.add("setup.sh", fmt::format(kSetUp, kLibraries, loader, kLoaderLink, name_of(kHostIsa)), true);
  zip.add("run_autograder", fmt::format(kRun, join(arguments, " ")), true);
  zip.commit();
}

}  // namespace faultline::lab
