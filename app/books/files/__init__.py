"""Bytes to sheets of cells: text, encodings and workbooks."""
