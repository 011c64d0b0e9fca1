# Each example checks its own result, and runs as a test. Those with NEEDS_LAW read the law.h5 that the first one saves.
function(homogml_example name)
  cmake_parse_arguments(PARSE_ARGV 1 example NEEDS_LAW "" LINK)
  add_executable(example_${name} ${example_UNPARSED_ARGUMENTS})
  homogml_warnings(example_${name})
  set_target_properties(example_${name} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  target_link_libraries(example_${name} PRIVATE homogml::homogml m ${example_LINK})
  if(BUILD_TESTING)
    add_test(NAME example.${name} COMMAND example_${name})
    if(example_NEEDS_LAW)
      set_tests_properties(example.${name} PROPERTIES FIXTURES_REQUIRED law)
    endif()
  endif()
endfunction()

homogml_example(c_first c/01_first.c)
if(BUILD_TESTING)
  set_tests_properties(example.c_first PROPERTIES FIXTURES_SETUP law)
endif()

set(paper ${CMAKE_CURRENT_SOURCE_DIR}/c/02_paper)
homogml_example(c_paper ${paper}/main.c ${paper}/line.c ${paper}/plane.c ${paper}/study.c ${paper}/tooth.c)
target_compile_definitions(example_c_paper PRIVATE FIGURE_SCRIPT="${paper}/figures.gp")

find_library(CVODE_LIBRARY sundials_cvode)
find_library(SUNDIALS_KLU_LIBRARY sundials_sunlinsolklu)
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
if(CVODE_LIBRARY AND SUNDIALS_KLU_LIBRARY AND KLU_INCLUDE_DIR)
  homogml_example(c_cvode c/03_cvode.c NEEDS_LAW LINK ${CVODE_LIBRARY} ${SUNDIALS_KLU_LIBRARY})
  target_include_directories(example_c_cvode SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
endif()
homogml_example(c_finite_volume c/04_finite_volume.c NEEDS_LAW)
homogml_example(c_rock c/05_rock.c)

if(TARGET homogml::fortran)
  homogml_example(fortran_first fortran/01_first.f90 LINK homogml::fortran)
  find_package(OpenMP COMPONENTS Fortran)
  if(OpenMP_Fortran_FOUND)
    homogml_example(fortran_heat_solver fortran/02_heat_solver.f90 NEEDS_LAW LINK homogml::fortran OpenMP::OpenMP_Fortran)
  endif()
  homogml_example(fortran_legacy fortran/03_legacy.f NEEDS_LAW LINK homogml::fortran)
  homogml_example(fortran_own_model fortran/04_own_model.f90 LINK homogml::fortran)
  homogml_example(fortran_lattice_boltzmann fortran/05_lattice_boltzmann.f90 LINK homogml::fortran)
endif()

if(HOMOGML_JULIA)
  add_test(NAME example.julia_bifurcation COMMAND ${HOMOGML_JULIA} ${CMAKE_CURRENT_SOURCE_DIR}/julia/02_bifurcation.jl)
  set_tests_properties(
    example.julia_bifurcation
    PROPERTIES COST 500 ENVIRONMENT
               "JULIA_LOAD_PATH=${PROJECT_SOURCE_DIR}/bindings/julia:@stdlib;JULIA_DEPOT_PATH=${PROJECT_BINARY_DIR}/julia-depot;HOMOGML_LIBRARY=${PROJECT_BINARY_DIR}/libhomogml.so"
  )
endif()
