# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of what was read, for signs that a file was described wrongly."""
