# SPDX-License-Identifier: GPL-3.0-or-later
"""True channels, and flowgraphs that run through them. No base station code imports this."""
