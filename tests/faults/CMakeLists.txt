# These replace malloc, write and others, so they have a program of their own.
add_executable(fault_tests interposed.cpp memory_test.cpp saving_test.cpp)
homogml_warnings(fault_tests)
set_target_properties(fault_tests PROPERTIES ENABLE_EXPORTS ON)
target_compile_options(fault_tests PRIVATE -O0)
target_link_libraries(fault_tests PRIVATE homogml::homogml test_support GTest::gtest_main ${CMAKE_DL_LIBS})
gtest_discover_tests(fault_tests DISCOVERY_MODE PRE_TEST)
