"""The alerts and the dashboard ask only for what a server has. deploy/lint checks the rest."""

import re

import pytest
from support import ROOT


@pytest.mark.parametrize("name", ["alerts.yaml", "alerts_test.yaml", "dashboard.json"])
def test_every_metric_and_reason_is_one_that_the_server_serves(serve, name):
    page = serve().get("metrics", "/metrics")[1]
    text = (ROOT / "deploy/monitoring" / name).read_text()
    used = set(re.findall(r"\bstillroom_\w+", text))
    assert len(used) > 5
    assert used - set(re.findall(r"^stillroom_\w+", page, re.M)) == set()
    assert [reason for reason in re.findall(r'reason="\w+"', text) if reason not in page] == []
    for by_reason in re.findall(r"by \(reason\) \(rate\((\w+)", text):
        assert f"\n{by_reason}{{reason=" in page
