# Guest programs for the architectures that are not the host's, wherever Debian's cross compiler for one is installed.

set(foreign_isas)
foreach(isa x86_64 aarch64 riscv64)
  find_program(FAULTLINE_${isa}_GCC ${isa}-linux-gnu-gcc)
  if(FAULTLINE_${isa}_GCC AND NOT isa STREQUAL CMAKE_SYSTEM_PROCESSOR
     AND (FAULTLINE_GUESTS STREQUAL "all" OR isa IN_LIST FAULTLINE_GUESTS))
    list(APPEND foreign_isas ${isa})
  endif()
endforeach()

# faultline_cross_compile(ISA OUTPUT SOURCE [FLAGS flag...] [OBJECTS file...]) makes ISA/OUTPUT in the build folder.
function(faultline_cross_compile isa output source)
  cmake_parse_arguments(ARG "" "" "FLAGS;OBJECTS" ${ARGN})
  set(path ${CMAKE_CURRENT_BINARY_DIR}/${isa}/${output})
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${isa})
  # GCC 12 makes no tables for unwinding RISC-V's stacks unless it is asked.
  add_custom_command(OUTPUT ${path} DEPENDS ${source} ${ARG_OBJECTS} DEPFILE ${path}.d VERBATIM
                     COMMAND ${FAULTLINE_${isa}_GCC} -std=gnu11 -I${PROJECT_SOURCE_DIR} -fasynchronous-unwind-tables
                             ${guest_compile_options} ${ARG_FLAGS} -MD -MF ${path}.d -o ${path} ${source} ${ARG_OBJECTS})
endfunction()

# faultline_foreign_guests(TARGET SOURCES file... [FLAGS flag...] [OBJECTS name...]) builds ISA/NAME from each NAME.c, as
# faultline_guest() would, for each foreign ISA. The objects are outputs of faultline_cross_compile().
function(faultline_foreign_guests target)
  cmake_parse_arguments(ARG "" "" "SOURCES;FLAGS;OBJECTS" ${ARGN})
  set(programs)
  foreach(isa IN LISTS foreign_isas)
    list(TRANSFORM ARG_OBJECTS PREPEND ${CMAKE_CURRENT_BINARY_DIR}/${isa}/ OUTPUT_VARIABLE objects)
    foreach(source IN LISTS ARG_SOURCES)
      cmake_path(ABSOLUTE_PATH source)
      cmake_path(GET source STEM program)
      faultline_cross_compile(${isa} ${program} ${source} FLAGS ${guest_link_options} ${ARG_FLAGS} OBJECTS ${objects})
      list(APPEND programs ${CMAKE_CURRENT_BINARY_DIR}/${isa}/${program})
    endforeach()
  endforeach()
  add_custom_target(${target} DEPENDS ${programs})
endfunction()
