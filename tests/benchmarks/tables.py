"""Printing Markdown tables, a line at a time."""


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    line(*cells)
    print("|" + "---|" * len(cells))
