# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables in NumPy's, MATLAB's and HDF5 files, and what other files seem to be."""
