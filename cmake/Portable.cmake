# The libraries of Dependencies.cmake, in forms that leave the program needing only the system's C library.
# tools/package/notices.sh names each of them.

# libgcc_s stays the system's, as it is for glibc itself. An exception from a plug-in needs one unwinder for all frames.
# Unused code is dropped, because that of std::random_device would need glibc 2.36.
add_link_options("$<$<LINK_LANGUAGE:CXX>:-static-libstdc++;-Wl,--gc-sections>")
# The compiler would look among its own machine's libraries before the sysroot's.
add_link_options(-B${CMAKE_SYSROOT}/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE})

function(stand_in target)
  cmake_parse_arguments(ARG "" "" "DEFINES;LINKS" ${ARGN})
  add_library(${target} INTERFACE IMPORTED)
  target_compile_definitions(${target} INTERFACE ${ARG_DEFINES})
  target_link_libraries(${target} INTERFACE ${ARG_LINKS})
endfunction()

# Debian has these only as shared libraries that need the system's libstdc++, but their headers hold all their code.
stand_in(fmt::fmt DEFINES FMT_HEADER_ONLY=1)
stand_in(spdlog::spdlog DEFINES SPDLOG_FMT_EXTERNAL LINKS fmt::fmt Threads::Threads)
stand_in(PkgConfig::TOML DEFINES TOML_HEADER_ONLY=1)

# The C libraries go beside the program. Zydis has no archive, that of elfutils does not link on Debian 13, and the LGPL
# asks that a user can replace MPFR. They are linked by name, so that the CMake package holds no path of the sysroot.
stand_in(ZLIB::ZLIB LINKS z)
stand_in(PkgConfig::LZ4 LINKS lz4)
stand_in(PkgConfig::ZSTD LINKS zstd)
stand_in(PkgConfig::ELFUTILS LINKS dw elf)
set(MPFR_LIBRARY mpfr)
set(ZYDIS_LIBRARY Zydis)

set(bundled_folder ${PROJECT_BINARY_DIR}/libexec/faultline)
add_link_options(LINKER:-rpath-link,${bundled_folder})

# Copies a library under the name that the loader asks for, and those that it needs in turn.
function(bundle name)
  find_library(path_of_${name} ${name} REQUIRED NO_CACHE)
  execute_process(COMMAND ${CMAKE_OBJDUMP} --private-headers ${path_of_${name}} OUTPUT_VARIABLE headers
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCH "SONAME +([^\n]+)" soname "${headers}")
  file(COPY_FILE ${path_of_${name}} ${bundled_folder}/${CMAKE_MATCH_1})
  string(REGEX MATCHALL "NEEDED +[^\n]+" needed "${headers}")
  list(TRANSFORM needed REPLACE "NEEDED +" "")
  list(FILTER needed EXCLUDE REGEX "^(libc|libm|libgcc_s|ld-linux.*)[.]so")
  foreach(library IN LISTS needed)
    bundle(${library})
  endforeach()
endfunction()

file(REMOVE_RECURSE ${bundled_folder})
file(MAKE_DIRECTORY ${bundled_folder})
foreach(name dw lz4 mpfr z zstd Zydis)
  bundle(${name})
endforeach()
