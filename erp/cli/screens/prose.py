"""Sentences in the terminal. They break between words, as a terminal would cut a date in two."""

from rich.text import Text

from erp.cli.terminal import console, say, text

PROSE_WIDTH = 100


def print_prose(words: str | Text, style: str = "", *, indent: str = "") -> None:
    """`indent` stands before every line but the first. A pipe gets one uncut line."""
    out = console()
    line = words if isinstance(words, Text) else text(words, style)
    if not out.is_terminal:
        out.print(line, soft_wrap=True)
        return
    for number, part in enumerate(line.wrap(out, min(out.width, PROSE_WIDTH) - len(indent))):
        part.rstrip()
        out.print(Text(indent * bool(number)) + part, soft_wrap=True)


def print_command(command: str) -> None:
    """On a line of its own and never wrapped, so that it can be copied."""
    say(f"  {command}", "cyan")
