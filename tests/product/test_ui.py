"""The Dagster UI, in a real browser."""

import pytest

from tests.support.commands import query, wait_for
from tests.support.files import save
from tests.support.ui import browser, serving


@pytest.mark.slow
def test_materialising_the_whole_graph_from_the_browser(tmp_path):
    for mine in ("model.py", "assets/__init__.py"):
        save(tmp_path / mine, "raise SystemExit('the user has a module of this name')")
    never = {"CHEVIOT_POLL_CRON": "0 0 29 2 *", "CHEVIOT_SENSOR_S": "3600"}
    with browser() as chromium, serving(tmp_path, **never) as ui:
        page = chromium.new_page(viewport={"width": 1600, "height": 1000})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(ui.address), lambda route: route.abort())
        page.goto(f"{ui.address}/asset-groups")
        page.get_by_role("button", name="time_series").wait_for()
        for button in ("Materialize all", "Latest", "Launch"):
            page.get_by_role("button", name=button).click()
        page.get_by_text("Launched").wait_for()  # the page works only while it is being watched

        def ended():
            return [run["status"] for run in ui.runs() if run["status"] in ("SUCCESS", "FAILURE")]

        assert wait_for(ended, "the run") == ["SUCCESS"]
        page.goto(f"{ui.address}/assets/neso_demand/?view=checks")
        page.get_by_text("up_to_date").first.wait_for()
        stale = """{ assetNodeOrError(assetKey: {path: ["neso_demand"]}) { ... on AssetNode {
            assetChecksOrError { ... on AssetChecks { checks {
                name executionForLatestMaterialization { status } } } } } } }"""
        checks = ui.ask(stale)["assetNodeOrError"]["assetChecksOrError"]["checks"]
        assert {c["executionForLatestMaterialization"]["status"] for c in checks} == {"FAILED"}
    assert query("SELECT count(*) FROM summary", tmp_path / "cheviot-output") == [(4,)]
