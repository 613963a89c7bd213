# SPDX-License-Identifier: GPL-3.0-or-later
# ctest installs into the build folder, and runs pytest against that copy.
enable_testing()
set(staged ${PROJECT_BINARY_DIR}/staged)
add_test(NAME install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${staged})
add_test(NAME pytest COMMAND ${FDDMIMO_PYTHON} -m pytest WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(install PROPERTIES FIXTURES_SETUP staged)
set_tests_properties(pytest PROPERTIES FIXTURES_REQUIRED staged TIMEOUT 1800
                     ENVIRONMENT PYTHONPATH=${staged}/${FDDMIMO_PYTHON_DIR})
