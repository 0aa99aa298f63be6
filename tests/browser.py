"""A real JupyterLab, started as start.py starts it, and Chromium to look at it."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import start
from relialib.workbook.slides.hatch_build import PLACE, lay_out

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
SLIDES = start.ROOT / "relialib" / "workbook" / "slides"
NO_BROWSER = "no Chromium on PATH, so the tests in a real browser are skipped"


@contextlib.contextmanager
def chromium(width=1280, height=720):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(180_000)
        yield page
        browser.close()


@contextlib.contextmanager
def jupyterlab(folder, windowing="contentVisibility"):
    """Serve `folder`. Yields a function that opens one of its notebooks in a page."""
    home, token = Path(folder) / ".jupyter", secrets.token_hex(16)
    settings = home / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text(json.dumps({"windowingMode": windowing}))
    install_slides(folder)
    runtime = Path(tempfile.mkdtemp())  # a short path, since that of a Unix socket is limited to about 100 bytes
    environment = os.environ | {
        "JUPYTER_PATH": str(home / "share" / "jupyter"),
        "JUPYTER_TOKEN": token,
        "JUPYTER_PREFER_ENV_PATH": "1",
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(runtime),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
    }
    with mock.patch.object(start, "PYTHON", Path(sys.executable)):  # the tests may run outside .venv
        arguments = start.lab_arguments(["--no-browser", "--port=0", "--expose-app-in-browser"])
    with (home / "log.txt").open("w") as log:
        server = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        url = _address(server, home, runtime)

        def open_notebook(page, name):
            page.goto(f"{url}lab/tree/{name}?token={token}&reset")
            page.wait_for_function(
                "name => window.jupyterapp?.shell.currentWidget?.context?.path === name"
                " && jupyterapp.shell.currentWidget.sessionContext.session?.kernel?.status === 'idle'",
                arg=name,
            )
            page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")

        yield open_notebook
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:  # it can hang on its way out if the page was closed soon after opening
            server.kill()
            server.wait()
        shutil.rmtree(runtime, ignore_errors=True)


def install_slides(folder, source=SLIDES):
    """Lay out the slides for the server of `folder`, as an install does. The installed copy may be stale."""
    target = Path(folder) / ".jupyter" / PLACE
    shutil.rmtree(target, ignore_errors=True)
    lay_out(source, target)


def _address(server, home, runtime):
    for _ in range(1200):
        assert server.poll() is None, (home / "log.txt").read_text()
        for file in runtime.glob("jpserver-*.json"):
            with contextlib.suppress(ValueError):
                return json.loads(file.read_text())["url"]
        time.sleep(0.1)
    raise TimeoutError("JupyterLab did not start")


def command(page, name):
    page.evaluate("name => jupyterapp.commands.execute(name).then(() => null)", name)


def redrawn(page, explorer, action):
    """Do something to an explorer's controls, and wait for a different picture."""
    image = explorer.locator("img.widget-image")
    image.wait_for()
    before = image.screenshot()
    address = image.get_attribute("src")
    action()
    page.wait_for_function(
        "([image, old]) => image.src !== old && image.complete", arg=[image.element_handle(), address]
    )
    assert image.screenshot() != before
