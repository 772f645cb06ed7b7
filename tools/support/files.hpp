// Reading a whole file, and making a folder.
#pragma once

#include <cstdint>
#include <string>
#include <tl/expected.hpp>

namespace faultline {

// The bytes of a regular file, or the reason why they cannot be had.
tl::expected<std::string, std::string> read_regular_file(const std::string& path, std::uintmax_t most_bytes);

// Makes the folders above it too. It may be there already. Throws std::runtime_error, naming the path.
void make_folder(const std::string& path);

}  // namespace faultline
