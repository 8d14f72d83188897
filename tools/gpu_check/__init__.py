"""Compile jobs for an NVIDIA H100 with none attached, and count their kernel launches and memory.

Each module named in ``__main__.GROUPS`` lists its jobs in ``JOBS``. Nothing is run, so nothing is timed.
"""
