# A host's project. It takes homogml from HOMOGML_URL if that is set, and otherwise finds an installed one.
cmake_minimum_required(VERSION 3.22)
project(host LANGUAGES C Fortran)

if(HOMOGML_URL)
  include(FetchContent)
  FetchContent_Declare(homogml GIT_REPOSITORY ${HOMOGML_URL} GIT_TAG main)
  FetchContent_MakeAvailable(homogml)
else()
  find_package(homogml REQUIRED)
endif()

add_executable(first_c 01_first.c)
target_link_libraries(first_c homogml::homogml m)
add_executable(first_fortran 01_first.f90)
target_link_libraries(first_fortran homogml::fortran)

if(WITH_MPI)
  find_package(homogml REQUIRED COMPONENTS mpi)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  add_executable(split_domain 06_split_domain.f90)
  target_link_libraries(split_domain homogml::fortran homogml::mpi MPI::MPI_Fortran)
endif()
