#include "tools/lab/compile.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>

#include "tools/lab/format1/migration.hpp"
#include "tools/lab/python.hpp"
#include "tools/lab/steps.hpp"
#include "tools/support/installed.hpp"
#include "tools/trace/elf_file.hpp"

namespace faultline::lab {
namespace {

Words compiler_flags(const std::string& name) {
  const Words common{
      "-g", "-fPIC", "-Wall", "-Wno-unused-function", "-Werror=return-type", "-I" + include_path()};
  if (name.ends_with(".c")) return common + Words{"-std=gnu17", "-Werror=implicit-function-declaration"};
  return common + Words{"-std=gnu++20", "-D_GLIBCXX_ASSERTIONS"};
}

// Why a file cannot be read, if it cannot.
Words unreadable(const std::string& submission, const std::string& name) try {
  read_text(path_in(submission, name));
  return {};
} catch (const std::runtime_error& error) {
  return {error.what()};
}

struct Symbols {
  Words defined;
  Words needed;
};

// The symbols that a shared object shares. It is only read: no code of the student's runs in this process.
Symbols dynamic_symbols(const std::string& path) {
  Symbols symbols;
  const auto object = trace::ElfFile::open(path);
  for (Elf_Scn* section = nullptr; object && (section = elf_nextscn(object->handle(), section)) != nullptr;) {
    GElf_Shdr header;
    if (gelf_getshdr(section, &header) == nullptr || header.sh_type != SHT_DYNSYM) continue;
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(elf_getdata(section, nullptr), i, &symbol) != nullptr; ++i) {
      if (const char* name = elf_strptr(object->handle(), header.sh_link, symbol.st_name))
        (symbol.st_shndx == SHN_UNDEF ? symbols.needed : symbols.defined).emplace_back(name);
    }
  }
  return symbols;
}

bool is_exported_here(const std::string& symbol) { return dlsym(RTLD_DEFAULT, symbol.c_str()) != nullptr; }

// Whether one of the symbols is this step, with the parameters that the header gives it.
bool has_step(const Words& symbols, const std::string& step) {
  const std::string start = fmt::format("_ZN9faultline6paging{}{}E", step.size(), step);
  return std::ranges::any_of(symbols,
                             [&](auto& one) { return one.starts_with(start) && is_exported_here(one); });
}

// What a linker would have complained of. faultline's own steps must not stand in for the student's.
Words link_errors(const Lab& lab, const std::string& object) {
  const Symbols symbols = dynamic_symbols(object);
  Words errors;
  for (const std::string& symbol : symbols.needed) {
    const bool is_ours = symbol.starts_with("_ZN9faultline") || symbol.starts_with("_ZNK9faultline");
    if (is_ours && !is_exported_here(symbol))
      errors.push_back(fmt::format("error: {} is used, but not defined", trace::demangle(symbol)));
  }
  if (lab.is_first_format()) return errors;
  for (const LabFile& file : lab.files) {
    for (const std::string& replaced : file.replaces) {
      const Words steps = steps_by_file().at(replaced);
      for (const std::string& step : steps) {
        if (has_step(symbols.defined, step)) continue;
        errors.push_back(fmt::format("error: {} must define {}(), as <faultline/paging.hpp> declares it",
                                     file.name, step));
      }
    }
  }
  return errors;
}

}  // namespace

Words editor_flags(const Lab& lab) { return compiler_flags(lab.files[0].name); }

Built build_kernel(const Lab& lab, const std::string& submission, const std::string& spare) {
  Recipe recipe{.flags = compiler_flags(".cpp") + Words{"-include", data_path("labs/same_library.hpp")},
                .link_flags = {"-Wl,-Bsymbolic"}};
  for (const LabFile& file : lab.files) {
    if (const Words why = unreadable(submission, file.name); !why.empty()) return {.messages = why};
    recipe.sources.push_back(file.name);
  }
  if (lab.is_first_format()) {
    if (const Words errors = format1::migrate(lab, submission, recipe); !errors.empty())
      return {.messages = errors};
  }
  Built built = build_shared_object(recipe, submission, spare);
  if (built.path.empty()) {
    if (lab.is_first_format()) format1::refuse_unless_own_mistake(built.messages);
    return built;
  }
  const Words errors = link_errors(lab, built.path);
  return errors.empty() ? built : Built{.messages = built.messages + errors};
}

Built build_plugin(const LabFile& file, const std::string& submission, const std::string& spare) {
  if (const Words why = unreadable(submission, file.name); !why.empty()) return {.messages = why};
  if (file.name.ends_with(".py")) return check_python(file, submission);
  const Recipe recipe{
      {file.name}, compiler_flags(file.name) + Words{"-O2", "-fvisibility=hidden"}, {"-Wl,-z,defs"}};
  Built built = build_shared_object(recipe, submission, spare);
  const std::unique_ptr<trace::ElfFile> object = trace::ElfFile::open(built.path);
  std::vector<trace::Extent> functions;
  if (object) object->add_symbols(STT_FUNC, functions);
  for (const trace::Extent& function : functions) {
    if (std::find(file.forbidden.begin(), file.forbidden.end(), function.name) == file.forbidden.end())
      continue;
    return {.messages = {fmt::format("{} defines {}(), which this lab forbids", file.name, function.name)}};
  }
  return built;
}

}  // namespace faultline::lab
