"""Float64 evaluation: piecewise polynomials and contour inversion. Internal."""
