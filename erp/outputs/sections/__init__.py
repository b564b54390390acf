"""The sections of ppc's output, each written once as `blocks` for the terminal and for HTML."""
