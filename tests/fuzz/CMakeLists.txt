# `./run fuzz` links these with libFuzzer. Any other build only compiles them, so that they keep up with the code.
find_package(HDF5 REQUIRED COMPONENTS C)

add_library(fuzz_support OBJECT edits.cpp)
homogml_warnings(fuzz_support)
target_link_libraries(fuzz_support PUBLIC homogml_objects test_support HDF5::HDF5)
target_compile_definitions(fuzz_support PRIVATE STORED_FILES="${PROJECT_SOURCE_DIR}/tests/release/1.0.0")

foreach(name options dataset operator)
  if(HOMOGML_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_${name} ${name}_fuzz.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${name}_fuzz.cpp)
    target_compile_options(fuzz_${name} PRIVATE -O0)
  endif()
  homogml_warnings(fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE fuzz_support homogml_objects test_support)
endforeach()
