"""The guide's shell examples, run in order. A line `# => ...` is what must be printed."""

import os
import re
import shlex
import shutil
import socket
import subprocess

import pytest
from support import ROOT, command

FIGURE = re.compile(r"(?<=[:[,])-?\d+(\.\d+)?(?=[],}])")


@pytest.mark.skipif(not all(map(shutil.which, ("bash", "curl", "jq"))), reason="needs curl and jq")
def test_the_examples_run_and_print_what_the_guide_says(tmp_path):
    blocks = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/desk.md").read_text("utf-8"), re.DOTALL)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    script = "".join(blocks).replace(":8000", f":{port}")
    script = script.replace("linersim serve", shlex.join(command("serve", "--port", port)))
    stops_the_server = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", stops_the_server + script],
        cwd=tmp_path,
        env=os.environ | {"no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    # Rates move a little with the policy; the words and the dates may not.
    printed = iter(FIGURE.sub("N", done.stdout).splitlines())
    said = re.findall("^# => (.*)", script, re.MULTILINE)
    assert len(said) > 5
    assert [line for line in said if FIGURE.sub("N", line) not in printed] == [], done.stdout
