"""The tools that turn the README and docs/ into a site, and that take the manual's pictures."""
