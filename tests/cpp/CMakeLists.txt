# SPDX-License-Identifier: GPL-3.0-or-later
# It asks for nothing but this module, so the package must find all that the headers need.
cmake_minimum_required(VERSION 3.19)
project(against_the_installed_module CXX)

find_package(gnuradio-fddmimo 1.0 REQUIRED)
add_executable(transmitter transmitter.cc)
target_link_libraries(transmitter gnuradio::gnuradio-fddmimo)

add_subdirectory(../../examples/cpp example)
