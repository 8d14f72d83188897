"""A check for each public function that takes an array, under the same name in a module named as its package.

Each takes an ``oracle.Antenna``. One that writes a file also takes ``tmp_path``.
"""
