"""Tables of numbers in text files, workbooks and NumPy files."""
