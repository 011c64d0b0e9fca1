# What each release promised. docs/architecture.md says how to add to it.
set(here ${CMAKE_CURRENT_SOURCE_DIR})
homogml_python_test(release.interface ${HOMOGML_PYTHON} ${here}/interface_test.py)
if(HOMOGML_HAS_H5PY)
  homogml_python_test(release.files ${HOMOGML_PYTHON} ${here}/files_test.py)
endif()

find_program(HOMOGML_ABIDIFF abidiff)
if(HOMOGML_ABIDIFF AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_test(NAME release.abi COMMAND ${here}/abi_test.sh $<TARGET_LINKER_FILE:homogml>)
  if(TARGET homogml_mpi AND EXISTS /usr/bin/ompi_info)
    add_test(NAME release.abi_mpi COMMAND ${here}/abi_test.sh $<TARGET_LINKER_FILE:homogml_mpi>)
  endif()
endif()
