import os
import shutil

import numpy as np
import pytest

from c2lut.demo import clip
from c2lut.difference import angle_degrees
from tests.programs import needs

pytestmark = needs("chromium")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)

SCREENS = {"phone": (390, 844), "desktop": (1366, 800)}


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.mark.parametrize("screen", SCREENS)
def test_every_control_works(browser, stream, tmp_path, screen):
    frame = clip.frames((640, 360))[2]
    path = tmp_path / "<img src=x onerror=alert(1)>.raw"
    frame.data.tofile(path)
    words = ("--format", frame.format, "--size", "640x360", "--model", "imx477", "--fps", "10")
    live = stream("--source", path, *words, "--token", "a-token-for-the-tests")
    width, height = SCREENS[screen]
    page = browser.new_page(viewport={"width": width, "height": height})
    faults, addresses = [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(live.link, wait_until="domcontentloaded")

    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator("#source")).to_contain_text(path.name)
    expect(page.locator("#live")).to_have_js_property("naturalWidth", 640)
    expect(page.locator("#fps")).to_contain_text("fps")
    expect(page.locator("#latency")).to_contain_text("ms")
    expect(page.locator("html")).to_have_js_property("scrollWidth", width)

    box = page.locator("#stage").bounding_box()
    page.mouse.click(box["x"] + box["width"] * 215 / 1280, box["y"] + box["height"] * 495 / 720)
    expect(page.locator("#mode")).to_have_text("fixed")
    red, blue = map(float, page.locator("#gains").inner_text().split(","))
    assert angle_degrees(np.array([1 / red, 1, 1 / blue]), frame.as_shot_white) < 2

    page.check("#follow")
    page.click("#stage", position={"x": box["width"] * 215 / 1280, "y": box["height"] * 495 / 720})
    expect(page.locator("#mode")).to_have_text("track")
    expect(page.locator("#reason")).to_contain_text("the grey area, followed")

    page.click("#compare")
    expect(page.locator("#usual")).to_have_js_property("naturalWidth", 640)
    page.screenshot(path=os.path.join(os.environ.get("SCREENSHOTS", tmp_path), f"{screen}.png"))
    for button, mode in (("#auto", "auto"), ("#lock", "locked"), ("#lock", "auto")):
        page.click(button)
        expect(page.locator("#mode")).to_have_text(mode)
    with page.expect_download() as download:
        page.click("#snapshot")
    assert download.value.path().read_bytes().startswith(b"\xff\xd8")
    assert not faults
    assert all(address.startswith((live.url, "blob:", "data:")) for address in addresses)

    page.fill("#value", "0,0")
    page.press("#value", "Enter")
    expect(page.locator("#message")).to_contain_text("gains must be positive")
    live.process.terminate()
    expect(page.locator("#state")).to_have_text("Offline")
    page.close()
