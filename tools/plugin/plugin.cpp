#include "tools/plugin/plugin.hpp"

namespace faultline {

PolicyChoice resolve_policy(std::string_view name_or_file) { return choose_policy(name_or_file); }

}  // namespace faultline
