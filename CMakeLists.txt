# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(gr-fddmimo VERSION 1.0.0 LANGUAGES C CXX)

option(FDDMIMO_WERROR "Treat compiler warnings as errors" OFF)
option(FDDMIMO_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(cmake/Dependencies.cmake)
include(cmake/Destinations.cmake)

add_compile_options(-Wall -Wextra -Wshadow=local -ffp-contract=fast -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    add_compile_options(-fcx-limited-range -fno-semantic-interposition)
endif()
if(FDDMIMO_WERROR)
    add_compile_options(-Werror)
endif()
if(FDDMIMO_SANITIZE)
    # Eigen 3.4 reads a complex float as a double, by an instruction that needs no alignment.
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                        -fno-sanitize=vptr,alignment)
    add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(lib)
add_subdirectory(python/fddmimo)
add_subdirectory(soapy)
# `fddmimo doctor --register` copies these to where GRC looks, if that is not the prefix.
install(DIRECTORY grc DESTINATION ${FDDMIMO_PACKAGE_DIR})

if(NOT SKBUILD)
    install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
    install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/fddmimo
            FILES_MATCHING REGEX "[.](grc|cc|toml)$|/(qa|study)/.*[.]py$|CMakeLists.txt$")
    include(cmake/Package.cmake)
    include(cmake/Tests.cmake)
endif()
