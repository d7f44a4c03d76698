import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import c2lut
from c2lut.demo import clip
from c2lut.difference import angle_degrees
from c2lut.model.identity import model_label
from tests.calibration import things
from tests.calibration.test_chartless_command import GREY_XY, shot_by_imx477
from tests.live.cameras import LAMPS, still_life
from tests.live.test_rig import frames_in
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
    page.click("#stream-group summary")
    expect(page.locator("#plot")).to_be_visible()
    expect(page.locator("#fps")).to_contain_text("fps")
    expect(page.locator("#latency")).to_contain_text("ms")
    expect(page.locator("html")).to_have_js_property("scrollWidth", width)

    page.evaluate("scrollTo(0, 0)")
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


def opened(browser, link, screen):
    """The page, and a list that gathers its errors."""
    width, height = SCREENS[screen]
    size, faults = {"width": width, "height": height}, []
    page = browser.new_page(viewport=size, permissions=["clipboard-read"])
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(link, wait_until="domcontentloaded")
    expect(page.locator("#state")).to_have_text("Live")
    return page, faults


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value


def look_at(page, tmp_path, name):
    expect(page.locator("html")).to_have_js_property("scrollWidth", page.viewport_size["width"])
    page.screenshot(path=os.path.join(os.environ.get("SCREENSHOTS", tmp_path), f"{name}.png"))


@pytest.mark.parametrize("screen", SCREENS)
def test_the_dials_turn_the_camera(browser, rig, served, tmp_path, screen):
    rig.reset(shrink=8, speed=2, sensor="imx708", scene=still_life("pink"))
    live = served(fps=15)
    page, faults = opened(browser, live.link, screen)

    def reaches(name, value):
        live.wait_for(lambda status: status["settings"][name] == value)

    expect(page.locator("#simulated")).to_be_in_viewport(ratio=1)
    expect(page.locator("#kelvin")).to_have_text("Coloured")
    page.click("#compare")
    expect(page.locator("#usual")).not_to_have_js_property("naturalWidth", 0)
    page.press("#divider", "ArrowLeft")
    expect(page.locator("#divider")).to_have_attribute("aria-valuenow", "45")
    assert live.json("/status")["viewers"] == 1
    page.click("#compare")
    page.click("#copy")
    copied = page.evaluate("navigator.clipboard.readText()").split(",")
    assert angle_degrees(np.array(copied, float), LAMPS["pink"]) < 3
    page.fill("#value", "4000K")
    page.click("#form button")
    expect(page.locator("#kelvin")).to_have_text("4000 K")
    page.check("#follow")
    box = page.locator("#stage").bounding_box()
    page.click("#stage", position={"x": box["width"] / 2, "y": box["height"] / 10})
    expect(page.locator("#mode")).to_have_text("track")
    for button, mode in (("#lock", "locked"), ("#auto", "auto")):
        page.click(button)
        expect(page.locator("#mode")).to_have_text(mode)
    assert downloaded(page, "#snapshot").path().read_bytes().startswith(b"\xff\xd8")

    page.click("#white-group summary")
    page.click("#dials-group summary")
    expect(page.locator("#clipping")).to_contain_text("nothing clips")
    for name, typed, value in (("exposure_us", "50", 50_000), ("focus", "1.5", 1.5)):
        page.fill(f"#box-{name}", typed)
        page.press(f"#box-{name}", "Enter")
        reaches(name, value)
    for name, place, value in (("gain", "0.5", 4), ("exposure", "0.25", -1.5), ("denoise", "1", 4)):
        page.fill(f"#dial-{name} [type=range]", place)
        reaches(name, value)
    expect(page.locator("#exposure-now")).to_have_text("50 ms, ×4.0")
    expect(page.locator("#clipping")).to_contain_text("Raw clips: red")
    for tone in ("camera", "linear"):
        page.click(f"#tone-{tone}")
        reaches("tone", tone)
    expect(page.locator("#stage")).to_be_in_viewport(ratio=0.99)
    look_at(page, tmp_path, f"{screen}-dials")
    for name in ("exposure_us", "gain", "focus"):
        page.click(f"#dial-{name} button")
        reaches(name, "auto")
        expect(page.locator(f"#dial-{name} button")).to_have_attribute("aria-pressed", "true")
    live.wait_for(lambda status: status["settings"]["now"]["focus"] == 3)
    expect(page.locator("#box-focus")).to_have_value("3")
    page.click("#dial-focus button")  # off again, at the place where it was
    reaches("focus", 3)
    assert not faults
    page.close()


def test_on_a_phone_all_is_downloaded_and_two_lights_calibrate(browser, rig, served, tmp_path):
    (daylight, _), (lamp, lamp_white) = (shot_by_imx477(name) for name in ("daylight", "green"))
    rig.reset(shrink=4, speed=2, scene=daylight)
    live = served(fps=10, mode="504x380")
    page, faults = opened(browser, live.link, "phone")
    page.click("#white-group summary")
    page.click("#keep-group summary")
    expect(page.locator("#room code")).to_have_text("--folder")
    page.select_option("#still-type", "dng")
    page.select_option("#average", "4")
    downloaded(page, "#still").save_as(tmp_path / "a.dng")
    assert c2lut.read_raw(tmp_path / "a.dng").size == (1012, 760)
    with page.expect_download() as recording:
        page.click("#record")
        expect(page.locator("#record")).to_have_text("Stop 0:01")
        page.click("#record")
    assert frames_in(recording.value.path().read_bytes()) > 1
    assert b'white = "auto"' in downloaded(page, "#save").path().read_bytes()

    page.click("#calibrate-group summary")
    expect(page.locator("#dial-focus")).to_have_attribute("hidden", "")
    page.click("#by-flat")
    page.click("#cancel")
    page.click("#by-reference")
    box = page.locator("#stage").bounding_box()
    across, down = GREY_XY / (2 * np.array(things.SIZE))
    page.click("#stage", position={"x": box["width"] * across, "y": box["height"] * down})
    expect(page.locator("#spot")).to_be_visible()
    page.click("#shoot")
    expect(page.locator("#step-title")).to_contain_text("2 of 2")
    rig.scene = lamp
    page.click("#shoot")
    expect(page.locator("#stage #before-after")).to_be_visible(timeout=90_000)
    expect(page.locator("#before-after")).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator("#report")).to_contain_text("as given")
    look_at(page, tmp_path, "phone-calibrate")
    page.click("#apply")
    expect(page.locator("#lamp")).to_have_text("Lamp 1")
    assert angle_degrees(live.json("/white")["rgb"], lamp_white) < 2
    downloaded(page, "#get-model").save_as(tmp_path / "a.npz")
    expect(page.locator("#model")).to_have_text(model_label(c2lut.load_model(tmp_path / "a.npz")))
    assert not faults
    page.close()


def test_with_a_folder_the_camera_keeps_all_and_a_chart_calibrates(browser, rig, served, tmp_path):
    rig.reset(shrink=4, speed=2)
    folder = tmp_path / "kept"
    live = served(fps=10, folder=str(folder), token="a-token-for-the-tests")
    page, faults = opened(browser, live.link, "desktop")
    for group in ("white", "calibrate", "keep"):
        page.click(f"#{group}-group summary")
    page.click("#record")
    expect(page.locator("#record")).to_contain_text("Stop")
    page.click("#still")
    expect(page.locator("#files a", has_text="still-")).to_have_count(1)
    page.click("#record")
    expect(page.locator("#message")).to_contain_text("Saved video-")
    assert frames_in(downloaded(page, "#files a:has-text('video-')").path().read_bytes()) > 0
    page.click("#files li:has-text('video-') button")
    expect(page.locator("#files li")).to_have_count(1)

    page.click("#by-chart")
    page.click("#shoot")
    expect(page.locator("#still")).to_be_disabled()
    expect(page.locator("#report")).to_contain_text("24 patches", timeout=90_000)
    expect(page.locator("#before-after")).not_to_have_js_property("naturalWidth", 0)
    look_at(page, tmp_path, "desktop-calibrate")
    for lamps in ("1 lamp", "", "1 lamp"):  # apply, undo, apply
        page.click("#apply")
        expect(page.locator("#calibrated")).to_have_text(lamps)
    page.click("#discard")
    expect(page.locator("#methods")).to_be_visible()
    page.click("#save")
    expect(page.locator("#files li")).to_have_count(3)
    assert 'model = "model-' in (folder / "settings.toml").read_text()
    assert str(folder).encode() in downloaded(page, "#get-settings").path().read_bytes()

    rig.scene = np.full((8, 8, 3), 0.4, np.float32) * LAMPS["daylight"]
    page.click("#by-flat")
    page.click("#shoot")
    expect(page.locator("#report")).to_contain_text("Flat field")
    page.click("#apply")
    expect(page.locator("#calibrated")).to_have_text("1 lamp, flat field")
    assert not faults
    page.close()


def test_only_the_named_dashboard_can_show_the_stream(browser, stream):
    with ThreadingHTTPServer(("127.0.0.1", 0), Blank) as dashboard:
        threading.Thread(target=dashboard.serve_forever, daemon=True).start()
        port = dashboard.server_port
        live, page = stream("--allow-origin", f"http://localhost:{port}"), browser.new_page()
        for host, width in (("localhost", 320), ("127.0.0.1", 0)):
            page.goto(f"http://{host}:{port}/")
            assert page.evaluate(SHOW_IMAGE, f"{live.url}/stream.mjpg") == width
        page.close()
        dashboard.shutdown()


SHOW_IMAGE = """(src) => new Promise((done) => {
  const image = document.body.appendChild(new Image());
  image.onload = image.onerror = () => done(image.naturalWidth);
  image.src = src;
})"""


class Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<body>A dashboard</body>")
