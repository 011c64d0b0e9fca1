# What `cmake --install` and CPack give. No installed file names the prefix, so the tree can be moved.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/homogml)
set(fortran_sources ${CMAKE_INSTALL_DATADIR}/homogml/fortran)

set_target_properties(homogml PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS homogml EXPORT homogml-targets)
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY fortran/ DESTINATION ${fortran_sources})
install(DIRECTORY bindings/julia/ DESTINATION ${CMAKE_INSTALL_DATADIR}/homogml/julia PATTERN Manifest.toml EXCLUDE)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md TYPE DOC)

install(EXPORT homogml-targets NAMESPACE homogml:: DESTINATION ${package_dir})
configure_package_config_file(cmake/homogml-config.cmake.in homogml-config.cmake INSTALL_DESTINATION ${package_dir}
                              PATH_VARS fortran_sources)
write_basic_package_version_file(homogml-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/homogml-config.cmake ${PROJECT_BINARY_DIR}/homogml-config-version.cmake
              cmake/homogml-fortran.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/homogml.pc.in homogml.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/homogml.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(TARGET homogml_mpi)
  install(TARGETS homogml_mpi EXPORT homogml-mpi-targets)
  install(EXPORT homogml-mpi-targets NAMESPACE homogml:: DESTINATION ${package_dir})
  configure_file(cmake/homogml-mpi.pc.in homogml-mpi.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/homogml-mpi.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

if(TARGET homogml_fortran)
  install(TARGETS homogml_fortran)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/homogml_fortran_modules/ DESTINATION ${CMAKE_INSTALL_LIBDIR}/homogml/modules)
  configure_file(cmake/homogml-fortran.pc.in homogml-fortran.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/homogml-fortran.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The homogml project")
  set(CPACK_PACKAGE_DESCRIPTION "A C library with Fortran and Julia bindings, for equation-free homogenization.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  include(CPack)
endif()
