"""Statistics and tests on data. The public functions are reached as `nulldist.hodges_test` and so on."""
