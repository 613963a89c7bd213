# SPDX-License-Identifier: GPL-3.0-or-later
execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/gnuradio-python ${Python_EXECUTABLE}
                OUTPUT_VARIABLE FDDMIMO_PYTHON OUTPUT_STRIP_TRAILING_WHITESPACE
                COMMAND_ERROR_IS_FATAL ANY)
set(Python_EXECUTABLE ${FDDMIMO_PYTHON})
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(pybind11 REQUIRED CONFIG)

# GNU Radio's own search for Python would clash with the one above.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
set(ENABLE_TESTING OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)

# Another pybind11 builds without complaint, but then cannot derive from GNU Radio's classes.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
                OUTPUT_VARIABLE gnuradio_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" gnuradio_pybind11 "${gnuradio_pybind11}")
if(gnuradio_pybind11 AND NOT pybind11_VERSION MATCHES "^${gnuradio_pybind11}\\.")
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind11}, but ${pybind11_DIR} "
            "holds ${pybind11_VERSION}. Install the system's pybind11-dev, or set pybind11_DIR.")
endif()
