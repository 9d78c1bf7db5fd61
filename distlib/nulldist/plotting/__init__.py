"""Pictures of laws and of audits. Needs Matplotlib, which the extra `plot` installs."""
