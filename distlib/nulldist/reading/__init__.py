"""The one reader of users' files. It depends on nothing else in the package. Internal."""
