function(capi_test name)
  add_executable(capi_${name} ${name}_test.c fixture.c)
  homogml_warnings(capi_${name})
  set_target_properties(capi_${name} PROPERTIES C_STANDARD 99)
  target_link_libraries(capi_${name} PRIVATE homogml::homogml ${CMOCKA_LIBRARY} m ${ARGN})
  add_test(NAME capi.${name} COMMAND capi_${name})
endfunction()

capi_test(bad_input)

add_test(NAME capi.exports COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/exports_test.sh $<TARGET_FILE:homogml>)
