# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies: experiments on seeded drops, run in parallel, and reported with intervals."""
