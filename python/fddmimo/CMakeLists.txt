# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_link_libraries(_native PRIVATE gnuradio-fddmimo)
target_compile_options(_native PRIVATE -O1)
target_compile_definitions(_native PRIVATE FDDMIMO_VERSION="${PROJECT_VERSION}"
                           FDDMIMO_PYBIND11_VERSION="${pybind11_VERSION}")
file(RELATIVE_PATH to_library /prefix/${FDDMIMO_PACKAGE_DIR} /prefix/${FDDMIMO_LIBRARY_DIR})
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")

install(TARGETS _native LIBRARY DESTINATION ${FDDMIMO_PACKAGE_DIR})
install(DIRECTORY ./ DESTINATION ${FDDMIMO_PACKAGE_DIR} MESSAGE_NEVER
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
if(NOT SKBUILD)
    configure_file(${PROJECT_SOURCE_DIR}/cmake/fddmimo.in fddmimo @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/fddmimo TYPE BIN)
endif()
