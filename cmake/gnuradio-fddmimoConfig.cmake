# SPDX-License-Identifier: GPL-3.0-or-later
# Gives the target gnuradio::gnuradio-fddmimo.
include(CMakeFindDependencyMacro)

find_dependency(Eigen3 3.4 NO_MODULE)
if(NOT TARGET gnuradio::gnuradio-runtime)
    enable_language(C) # GNU Radio's own package needs it
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-fddmimoTargets.cmake)
