# SPDX-License-Identifier: GPL-3.0-or-later
# What find_package(gnuradio-fddmimo) reads.
include(CMakePackageConfigHelpers)

set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-fddmimo)
set(version_file ${PROJECT_BINARY_DIR}/gnuradio-fddmimoConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY AnyNewerVersion)
install(EXPORT gnuradio-fddmimo NAMESPACE gnuradio:: FILE gnuradio-fddmimoTargets.cmake
        DESTINATION ${destination})
install(FILES cmake/gnuradio-fddmimoConfig.cmake ${version_file} DESTINATION ${destination})
install(DIRECTORY include/ TYPE INCLUDE)
