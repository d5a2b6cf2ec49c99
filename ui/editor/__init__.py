"""The Layout workspace: draw a terminal, and see what each edit costs."""
