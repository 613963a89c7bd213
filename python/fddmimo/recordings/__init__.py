# SPDX-License-Identifier: GPL-3.0-or-later
"""Recorded uplink samples: writing and reading them, and finding the soundings in them."""
