"""The commands of the guide "Your own ROM" print what it says that they do."""

import re
import shutil
from pathlib import Path

import pytest

from support.daemon import running_daemon
from support.needs import REPOSITORY, tool
from support.pages import check_console

PAGE = (REPOSITORY / "docs/guides/own-rom.md").read_text()
# A block of a file, after a sentence that ends in its name; or a block of commands.
BLOCK = re.compile(r"(?:(as|to) `([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("heading", ["From C to a breakpoint", "From a dump to a board file"])
def test_each_command_prints_what_is_shown(heading, tmp_path):
    tool("cl65")
    tool("sdas6808")
    tool("sigrok-cli")
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    shutil.copy(Path(__file__).with_name("unknown_dump.s"), tmp_path)
    count = 0
    with running_daemon(config="[devices]") as daemon:
        for verb, name, language, text in BLOCK.findall(section):
            if language != "console":
                with (tmp_path / name).open("w" if verb == "as" else "a") as file:
                    file.write(text)
                continue
            count += check_console(text, tmp_path, daemon)
    assert count == section.count("\n$ ") > 0
