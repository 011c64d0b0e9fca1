find_package(OpenMP COMPONENTS Fortran)

function(fortran_test name module)
  add_executable(fortran_${name} module_test.f90)
  set_target_properties(fortran_${name} PROPERTIES Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
  target_compile_options(fortran_${name} PRIVATE ${ARGN})
  target_link_libraries(fortran_${name} PRIVATE ${module} $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_Fortran>)
  add_test(NAME fortran.${name} COMMAND fortran_${name} ${name})
endfunction()

if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  fortran_test(module homogml::fortran -ffpe-trap=invalid,zero,overflow -fcheck=bounds,pointer)

  set(wide -fdefault-integer-8 -fdefault-real-8)
  homogml_add_fortran_module(homogml_fortran_wide ${PROJECT_SOURCE_DIR}/fortran)
  target_compile_options(homogml_fortran_wide PRIVATE ${wide})
  fortran_test(wide_defaults homogml_fortran_wide ${wide})
else()
  fortran_test(module homogml::fortran)
endif()

add_test(NAME fortran.stops_without_stat COMMAND sh -c "! $<TARGET_FILE:fortran_module> stop 2>stop.txt && grep absent.h5 stop.txt")
add_test(NAME fortran.shifts_handles COMMAND fortran_module shift)
set_tests_properties(fortran.shifts_handles PROPERTIES PASS_REGULAR_EXPRESSION "points 5 5 6|lost a handle")

find_program(HOMOGML_FLANG NAMES flang-22 flang)
if(HOMOGML_FLANG)
  add_test(NAME fortran.flang COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/flang_test.sh ${HOMOGML_FLANG} ${PROJECT_BINARY_DIR})
endif()
