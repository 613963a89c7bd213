# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks on seeded inputs. Each time comes with the quality that it bought."""
