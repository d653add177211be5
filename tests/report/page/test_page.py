import html
import json
import os
import re
import shutil
import subprocess

import pytest

from smoothsel.report.write import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
# Opens the report in a frame as wide as a phone, and writes down what the browser made of it.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><body>
<iframe width="360" srcdoc="REPORT" onload="
  const page = this.contentDocument, all = (tags) => [...page.querySelectorAll(tags)];
  document.body.textContent = JSON.stringify({
    title: page.title,
    heads: all('thead th').map((th) => th.textContent),
    active: all('script, [onerror], img:not([src^=data])').length,
    images: all('img').map((image) => image.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    lost: all('nav a').filter((a) => !page.querySelector(a.getAttribute('href'))).length,
  });"></iframe>"""


@pytest.fixture(scope="module")
def page(hostile, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    write_report(hostile, folder)
    return (folder / "report.html").read_text("utf-8")


def test_the_page_has_every_section_and_needs_no_other_file(page):
    sections = re.findall('<h2 id="(.*?)"', page)
    assert sections == [
        "design",
        "tables",
        "figures",
        "paired",
        "failures",
        "timings",
        "provenance",
    ]
    assert all(to.startswith(("data:", "#")) for to in re.findall('(?:src|href)="(.*?)"', page))
    assert "RuntimeError" in page


def test_a_repeated_message_is_shown_once_with_errors_first(study, tmp_path):
    noisy = {"warn_above": -99}
    methods = {"Noisy": noisy, "Loud": noisy | {"shift": 1}, "Broken": {"fail_above": -99}}
    write_report(study(methods, vary={"n": [9, 90]}), tmp_path)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r"<dt>(\d+ fits \w+)</dt>", text) == ["40 fits failed", "80 fits warned"]
    assert "First at n = 9, Broken, replicate 1." in text


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_hostile_text_stays_text_and_the_page_fits_a_phone(page, hostile_labels, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.replace("REPORT", html.escape(page)), "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path}/profile"]
    dom = subprocess.run(
        [*command, probe.as_uri()], capture_output=True, encoding="utf-8", timeout=120, check=True
    ).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert seen["title"].startswith(hostile_labels[0])
    assert set(hostile_labels) <= set(seen["heads"])
    assert len(seen["images"]) == 1
    assert seen["images"][0] > 0
    assert seen["active"] == seen["overflow"] == seen["lost"] == 0


def test_the_design_defines_the_study(study, tmp_path, monkeypatch):
    monkeypatch.setattr("smoothsel.report.write.draw_figures", lambda estimates: [])
    skip = [{"method": "B", "n": 9}]
    write_report(
        study({"A": {}, "B": {"shift": 1}}, ["mse"], vary={"n": [9, 90]}, skip=skip), tmp_path
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    text = re.sub("<.*?>", "", page[page.index('id="design"') : page.index('id="tables"')])
    for expected in (
        "n = 9, 90 (default 20)",
        "shape = round (default)",
        "The data plus a constant.",
        "shift = 1 (default 0)",
        "Mean squared distance",
        "Skipped: method = B; n = 9.",
    ):
        assert expected in text
