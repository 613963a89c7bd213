# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(find_paths C CXX)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-fddmimo REQUIRED)

add_executable(find_paths find_paths.cc)
target_link_libraries(find_paths gnuradio::gnuradio-fddmimo gnuradio::gnuradio-blocks)
