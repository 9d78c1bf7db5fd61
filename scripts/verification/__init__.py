"""The checks that verify_tables.py and check_bounds.py run against the second method."""
