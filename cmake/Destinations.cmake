# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed, relative to the prefix.
include(GNUInstallDirs)

if(SKBUILD)
    set(FDDMIMO_PACKAGE_DIR gnuradio/fddmimo)
    set(FDDMIMO_LIBRARY_DIR ${FDDMIMO_PACKAGE_DIR})
else()
    # A folder under the prefix that the interpreter already searches, or else the usual one.
    execute_process(COMMAND ${FDDMIMO_PYTHON} -c "
import os, site, sys
prefix = sys.argv[1]
usual = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
searched = [os.path.relpath(path, prefix) for path in site.getsitepackages()]
print(next((path for path in searched if path.startswith('lib')), usual))" ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE FDDMIMO_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(GR_PYTHON_DIR)
        set(FDDMIMO_PYTHON_DIR ${GR_PYTHON_DIR})
    endif()
    set(FDDMIMO_PACKAGE_DIR ${FDDMIMO_PYTHON_DIR}/gnuradio/fddmimo)
    set(FDDMIMO_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
endif()
