"""The Law type and one module for each family of limit laws. Internal: use `nulldist.<law>`."""
