# Builds the Fortran module from its sources. A .mod file belongs to one compiler and one size of default integer, so
# the installed package does this too, with the host's own compiler and flags.
function(homogml_add_fortran_module target source_dir)
  file(GLOB sources CONFIGURE_DEPENDS ${source_dir}/*.f90)
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/${target}_modules)
  file(MAKE_DIRECTORY ${modules})
  add_library(${target} STATIC ${sources})
  set_target_properties(${target} PROPERTIES Fortran_MODULE_DIRECTORY ${modules} Fortran_FORMAT FREE
                                             POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PUBLIC ${modules})
  # Any threads may be in the wrappers at once, so their locals must be on the stack.
  target_compile_options(${target} PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-frecursive>)
  target_link_libraries(${target} PUBLIC homogml::homogml)
endfunction()
