add_executable(library_bench EXCLUDE_FROM_ALL library_bench.cpp)
homogml_warnings(library_bench)
target_link_libraries(library_bench PRIVATE homogml::homogml test_support benchmark::benchmark_main)

add_custom_target(benchmarks DEPENDS library_bench)
