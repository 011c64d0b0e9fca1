# Runs a script with the library as its first argument, and with tests/python on its path.
function(homogml_python_test name python script)
  add_test(NAME ${name} COMMAND ${python} ${script} $<TARGET_FILE:homogml> ${ARGN})
  set(settings PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/python)
  if(HOMOGML_SANITIZE MATCHES address)
    # The sanitizer must be the first library in a process, and needs libstdc++ there to see exceptions.
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE runtime
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND settings LD_PRELOAD=${runtime}:libstdc++.so.6 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1)
  endif()
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${settings}" SKIP_RETURN_CODE 77)
endfunction()

set(here ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME python.bindings COMMAND ${HOMOGML_PYTHON} ${PROJECT_SOURCE_DIR}/scripts/write_bindings.py --check)
homogml_python_test(python.reference ${HOMOGML_PYTHON} ${PROJECT_SOURCE_DIR}/scripts/write_reference.py --check)
add_test(NAME python.manual COMMAND ${HOMOGML_PYTHON} ${here}/manual_test.py)
add_test(NAME python.layers COMMAND ${HOMOGML_PYTHON} ${here}/layers_test.py)

if(HOMOGML_HAS_H5PY)
  homogml_python_test(python.formats ${HOMOGML_PYTHON} ${here}/formats_test.py)
  homogml_python_test(python.identification ${HOMOGML_PYTHON} ${here}/identification_test.py)
  if(TARGET example_c_rock)
    homogml_python_test(python.media ${HOMOGML_PYTHON} ${here}/media_test.py $<TARGET_FILE:example_c_rock>)
  endif()
endif()

# `./run test` makes this environment, with ONNX Runtime.
if(EXISTS ${PROJECT_BINARY_DIR}/test-tools/bin/python)
  homogml_python_test(python.export ${PROJECT_BINARY_DIR}/test-tools/bin/python ${here}/export_test.py)
endif()
