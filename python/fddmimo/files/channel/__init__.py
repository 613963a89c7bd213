# SPDX-License-Identifier: GPL-3.0-or-later
"""From a file's variables, however they are named and laid out, to soundings."""
