"""Judges reStructuredText files with docutils.

    /usr/bin/python3 tests/judges/rest.py DIR...

Prints one tab-separated line for each file, in the order of their names:

    NAME  ok        titles=N  items=M
    NAME  rejected  FIRST MESSAGE

Any message at report level 1 (info) or above rejects a file, whether the parser or a transform emits it.
"""

import io
import sys
from pathlib import Path

from docutils import nodes
from docutils.core import publish_doctree

SETTINGS = {
    "_disable_config": True,
    "report_level": 1,
    "halt_level": 5,
    "traceback": True,
    "input_encoding": "utf-8",
    "doctitle_xform": False,
    "sectsubtitle_xform": False,
    # A mutant must not make the judge read a file or a URL.
    "file_insertion_enabled": False,
    "raw_enabled": False,
}


def rejection(message: str) -> str:
    """Gives the verdict for a message, kept to one line and one column."""
    return "rejected\t" + " ".join(message.partition("\n")[0].split())


def judge(source: bytes) -> str:
    """Gives the columns after the name."""
    messages = io.StringIO()
    try:
        document = publish_doctree(source, settings_overrides={**SETTINGS, "warning_stream": messages})
    except Exception as error:  # Bad UTF-8, or a crash of docutils: the other files still get verdicts.
        return rejection(f"{type(error).__name__}: {error}")
    if messages.getvalue():
        return rejection(messages.getvalue().removeprefix("<string>:").lstrip(": "))
    titles = sum(isinstance(node, (nodes.title, nodes.subtitle)) for node in document.findall())
    items = sum(1 for _ in document.findall(nodes.list_item))
    return f"ok\ttitles={titles}\titems={items}"


def main() -> None:
    folders = [Path(argument) for argument in sys.argv[1:]]
    if not folders or not all(folder.is_dir() for folder in folders):
        sys.exit("usage: rest.py DIR...")
    for folder in folders:
        for path in sorted(folder.iterdir()):
            if path.is_file():
                print(path.name, judge(path.read_bytes()), sep="\t")


if __name__ == "__main__":
    main()
