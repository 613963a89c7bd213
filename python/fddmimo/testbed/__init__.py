# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios: setting up a USRP, measuring its chains, and a virtual one to rehearse on."""
