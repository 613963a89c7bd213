# SPDX-License-Identifier: GPL-3.0-or-later
find_package(SoapySDR QUIET CONFIG)
if(NOT SoapySDR_FOUND)
    message(STATUS "SoapySDR was not found, so there will be no virtual USRP")
    return()
endif()
add_library(fddmimoSupport MODULE connection.cc virtual_usrp.cc)
target_link_libraries(fddmimoSupport PRIVATE SoapySDR)
install(TARGETS fddmimoSupport LIBRARY DESTINATION ${FDDMIMO_PACKAGE_DIR}/testbed/driver)
