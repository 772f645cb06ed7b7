// --preset and --config: TOML files whose keys are the options that describe a machine.
#pragma once

#include <map>

#include "kernel/config.hpp"
#include "tools/support/command.hpp"

namespace faultline {

class MachineFiles {
 public:
  explicit MachineFiles(Config& config);

  // --preset, --config and then the machine's own options. They are taken in that order, so a flag overrides
  // a file wherever it stands.
  std::vector<Option> options();
  // As check_settings(), and tells where in a file each option that it names was set.
  void check() const;

 private:
  void load_preset(const std::string& name);
  void load(const std::string& path);
  void set(const std::string& key, const std::string& value, const std::string& place);

  Config& config_;
  std::vector<Option> settings_;
  std::map<std::string, std::string> places_;  // "FILE:LINE", by option.
  bool in_preset_ = false;
};

}  // namespace faultline
