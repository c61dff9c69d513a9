import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

import coldroute as cr
from support.awkward_names import NAMES, awkward_result

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files"
)


def browse(page, *flags):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={page.parent / 'profile'}"
    command = [CHROMIUM, *OFFLINE.split(), *as_root, profile, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout


def test_the_page_works_on_a_phone_and_names_stay_text(tmp_path):
    result = awkward_result()
    cr.report(result, tmp_path / "report.html")
    probe = Path(__file__).with_name("probe.js").read_text()
    frame = f'<iframe src="report.html" width="390"></iframe><script>{probe}</script>'
    (tmp_path / "frame.html").write_text(frame)
    body = re.search("<body>(.*)</body>", browse(tmp_path / "frame.html", "--dump-dom"), re.S)[1]
    seen = json.loads(unquote(body))

    assert seen["title"].startswith(NAMES["shanghai-8"])
    assert seen["verdict"] == "Feasible, within 10.00% of the optimum"
    assert sorted(seen["labels"]) == sorted(result.instance.index)
    customers = {customer.id for customer in result.instance.customers}
    assert customers <= set(seen["gantt"]) <= set(seen["places"])
    assert seen["elements"] == {"script": 1, "img": 0}
    assert (seen["outside"], seen["overflows"], seen["curves"]) == (0, False, [True, True])
    route = next(route for route in result.plan.routes if "=1+1" in route.stops)
    assert sorted(seen["found"]) == sorted(route.stops)
    assert [name for _, name in sorted(zip(seen["numbers"], seen["found"], strict=True))] == list(
        route.stops
    )
    assert seen["arrows"] == len(route.stops) + 1
    assert (seen["zoom"], seen["printed"]) == (pytest.approx(0.6), ["sheet-1"])


def test_route_sheets_print_one_to_a_page(tmp_path):
    result, page = awkward_result(), tmp_path / "report.html"
    cr.report(result, page)
    page.write_bytes(page.read_bytes().replace(b"<body>", b'<body data-printing="sheets">'))
    browse(page, f"--print-to-pdf={tmp_path / 'sheets.pdf'}")
    pages = re.findall(rb"/Type /Page\b", (tmp_path / "sheets.pdf").read_bytes())
    assert len(pages) == len(result.plan.routes) + len(result.plan.supply)
