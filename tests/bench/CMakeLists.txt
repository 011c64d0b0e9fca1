add_executable(library_bench EXCLUDE_FROM_ALL engine_bench.cpp law_bench.cpp limits_bench.cpp)
homogml_warnings(library_bench)
target_link_libraries(library_bench PRIVATE homogml::homogml test_support benchmark::benchmark_main)

add_custom_target(benchmarks DEPENDS library_bench)

if(TARGET homogml::fortran)
  add_executable(query_bench EXCLUDE_FROM_ALL query_bench.f90)
  target_link_libraries(query_bench PRIVATE homogml::fortran)
  add_dependencies(benchmarks query_bench example_fortran_own_model)
endif()
