# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "simd/target.cc$")
add_library(gnuradio-fddmimo SHARED ${sources})
target_include_directories(gnuradio-fddmimo PUBLIC
                           "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include;${CMAKE_CURRENT_SOURCE_DIR}>")
# A user's -march=native would otherwise make Eigen free our matrices as if they were its own kind.
target_compile_definitions(gnuradio-fddmimo INTERFACE
                           "$<INSTALL_INTERFACE:EIGEN_MAX_ALIGN_BYTES=16;EIGEN_MALLOC_ALREADY_ALIGNED=1>")
target_compile_features(gnuradio-fddmimo PUBLIC cxx_std_17)
target_link_libraries(gnuradio-fddmimo
                      PUBLIC Eigen3::Eigen gnuradio::gnuradio-runtime
                      PRIVATE gnuradio::gnuradio-fft ${FFTW3F_LIBRARY})
target_precompile_headers(gnuradio-fddmimo PRIVATE <Eigen/Core> <gnuradio/sync_block.h>)

# Most of a small file's compile time goes into its headers' templates, so these folders are each
# compiled as one. Names in their anonymous namespaces must therefore differ within a folder.
set_target_properties(gnuradio-fddmimo PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(folder blocks blocks/base link link/device link/station)
    file(GLOB members ${folder}/*.cc)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${group})
endforeach()

function(add_instruction_set name)
    add_library(simd-${name} OBJECT math/simd/target.cc)
    target_include_directories(simd-${name} PRIVATE .)
    target_compile_definitions(simd-${name} PRIVATE FDDMIMO_TARGET=${name})
    target_compile_options(simd-${name} PRIVATE -fno-trapping-math ${ARGN})
    target_link_libraries(gnuradio-fddmimo PRIVATE simd-${name})
endfunction()

add_instruction_set(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_instruction_set(avx2 -mavx2 -mfma)
    add_instruction_set(avx512 -mavx512bw -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)
    target_compile_definitions(gnuradio-fddmimo PRIVATE FDDMIMO_X86)
endif()

install(TARGETS gnuradio-fddmimo EXPORT gnuradio-fddmimo
        LIBRARY DESTINATION ${FDDMIMO_LIBRARY_DIR} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
