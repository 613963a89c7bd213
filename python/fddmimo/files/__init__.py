# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading users' files and writing results. Bad input raises ValueError, and names its cause."""
