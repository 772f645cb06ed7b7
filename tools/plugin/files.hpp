// Where plug-ins are kept on their way to being loaded.
#pragma once

#include <string>

namespace faultline::plugin {

// Throws std::invalid_argument if `path` is not a regular file that can be read.
std::string read_whole(const std::string& path);

// $XDG_CACHE_HOME/faultline/plugins, or "" if no such folder can be written.
std::string cache_folder();

// A private folder, in the cache if there is one, that is removed with all it holds.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string operator/(const std::string& name) const { return path_ + '/' + name; }

 private:
  std::string path_;
};

}  // namespace faultline::plugin
