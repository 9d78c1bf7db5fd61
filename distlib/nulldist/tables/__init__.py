"""The HDF5 table file, and auditing and exporting tables. Internal."""
