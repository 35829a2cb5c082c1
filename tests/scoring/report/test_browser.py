import os
import re
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.extra

FRAMES = """<!doctype html><link rel="icon" href="data:,">
<script>
function measure(frame) {
  const page = frame.contentDocument;
  page.querySelectorAll("details").forEach(details => details.open = true);
  const overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  const shown = [...page.images].filter(image => image.naturalWidth).length;
  console.error(`${frame.width} wide: ${overflow} over, ${shown} pictures`);
}
</script>
<iframe src="report.html" width="360" onload="measure(this)"></iframe>
<iframe src="report.html" width="1400" onload="measure(this)"></iframe>
"""


def console(page, profile):
    """Open a file in headless Chromium. Return its console's messages and the final markup."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync enable-logging=stderr dump-dom"
    flags += " allow-file-access-from-files"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
    done = subprocess.run(
        [*command, page.as_uri()], capture_output=True, encoding="utf-8", timeout=180, check=True
    )
    return re.findall(r':CONSOLE[:(].*?\] "(.*)", source', done.stderr), done.stdout


def test_the_report_opens_alone_with_a_silent_console_and_fits_any_width(folder, tmp_path):
    page = tmp_path / "report.html"
    shutil.copy(folder / "report.html", page)
    messages, markup = console(page, tmp_path / "profile")
    assert messages == [] and "Figure 4." in markup and "<script" not in markup.split("alt=")[0]
    (tmp_path / "frames.html").write_text(FRAMES)
    messages, _ = console(tmp_path / "frames.html", tmp_path / "profile")
    assert sorted(messages) == ["1400 wide: 0 over, 4 pictures", "360 wide: 0 over, 4 pictures"]
