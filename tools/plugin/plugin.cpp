#include "tools/plugin/plugin.hpp"

#include "tools/plugin/compiler.hpp"
#include "tools/plugin/files.hpp"
#include "tools/plugin/library.hpp"
#include "tools/plugin/plugin_policy.hpp"
#include "tools/plugin/python.hpp"
#include "tools/support/suggest.hpp"
#include "tools/support/text.hpp"

namespace faultline {
namespace {

std::optional<plugin::Language> language_of(std::string_view path) {
  if (path.ends_with(".c")) return plugin::Language::C;
  if (path.ends_with(".cpp") || path.ends_with(".cc") || path.ends_with(".cxx")) return plugin::Language::Cpp;
  return std::nullopt;
}

plugin::Loader loader_of(const std::string& path) {
  if (path.ends_with(".py")) return plugin::python_loader(path);
  const auto language = language_of(path);
  const auto bytes = std::make_shared<const std::string>(language ? plugin::compile(path, *language)
                                                                  : plugin::read_whole(path));
  return [path, bytes] { return std::make_unique<plugin::Library>(path, *bytes); };
}

PolicyChoice load_plugin(const std::string& path) {
  using plugin::Hook;
  const plugin::Loader load = loader_of(path);
  const std::unique_ptr<plugin::Instance> probe = load();
  return {.name = path,
          .needs = probe->defines(Hook::NextUse) ? Needs::Future
                   : probe->defines(Hook::Touch) ? Needs::EveryReference
                                                 : Needs::Bits,
          .make =
              [path, load](const PolicyContext& context) {
                return std::make_unique<plugin::PluginPolicy>(path, load(), context);
              },
          .uses_ticks = probe->defines(Hook::Tick)};
}

}  // namespace

std::vector<std::string> policy_names_with(std::span<const PolicyInfo> others) {
  std::vector<std::string> names;
  for (const auto policies : {all_policies(), others}) {
    for (const PolicyInfo& info : policies) names.emplace_back(info.name);
  }
  return names;
}

PolicyChoice resolve_policy(std::string_view name_or_file, std::span<const PolicyInfo> others) {
  if (name_or_file.find('/') != std::string_view::npos || name_or_file.ends_with(".so") ||
      name_or_file.ends_with(".py") || language_of(name_or_file)) {
    return load_plugin(std::string(name_or_file));
  }
  const std::string_view name = name_or_file.substr(0, name_or_file.find(':'));
  if (find_policy(name) != nullptr) return choose_policy(name_or_file);
  throw std::invalid_argument(unknown_name("policy", name, policy_names_with(others)));
}

}  // namespace faultline
