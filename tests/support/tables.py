"""Read the Markdown tables that commands print."""


def rows(text):
    """Return each row's other cells, by its first."""
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return {row[0]: row[1:] for row in cells if row}
