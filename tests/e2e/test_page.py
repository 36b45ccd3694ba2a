"""The page, in headless Chromium. What needs no browser is in test_page_logic.py."""

import os
import shutil
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from conftest import timeclave
from serving import Up, eventually

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-proxy-server"
).split() + ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
START = 1577836800  # 2020
DAY = 86400
REFUSED_WRITES = 'requests_total{kind="write",code="403"}'


class Page:
    def __init__(self, driver):
        self.driver = driver

    def __getitem__(self, name):
        return self.driver.find_element(By.ID, name)

    def script(self, text, *arguments):
        return self.driver.execute_script(text, *arguments)

    def settle(self):
        eventually(lambda: self.script("return document.body.ariaBusy") == "false")

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)
        self.settle()

    def control(self, label):
        return self.driver.find_element(By.XPATH, f"//label[normalize-space(text())='{label}']/*")

    def choose(self, label, option):
        control = self.control(label)
        if control.tag_name == "select":
            Select(control).select_by_visible_text(option)
        else:
            control.click()
            control.send_keys(option, Keys.ENTER)
        self.settle()

    def texts(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter((each) => each.checkVisibility()).map((each) => each.textContent)",
            selector,
        )

    def click(self, text):
        self.driver.find_element(By.XPATH, f"//button[text()='{text}']").click()
        self.settle()

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()
        self.settle()

    def fill(self, name, text):
        self[name].send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)
        self.settle()

    def link(self):
        return parse_qs(urlsplit(self.driver.current_url).fragment)

    def typed(self):
        return self["query"].get_property("value")

    def report_status(self, **changes):
        """From now on the page sees the gateway's status with these changes."""
        self.script(
            "const changes = arguments[0], real = (window.realFetch ??= fetch);"
            "window.fetch = async (url, options) => {"
            "  const reply = await real(url, options);"
            "  if (!url.endsWith('/status')) return reply;"
            "  return Response.json({...(await reply.json()), ...changes}); };"
            "document.dispatchEvent(new Event('visibilitychange'));",
            changes,
        )

    def drag(self, pixels):
        mouse = ActionChains(self.driver, duration=0).move_to_element(self["plot"])
        mouse.click_and_hold().move_by_offset(pixels, 0).release().perform()
        self.settle()

    def run(self, query):
        self.submit(query)
        self.settle()

    def submit(self, query):
        self.script("arguments[0].value = arguments[1]", self["query"], query)
        self["query"].send_keys(Keys.CONTROL, Keys.ENTER)

    def rows(self):
        return self.script(
            "return [...document.querySelectorAll('#tables tbody tr')]"
            ".map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def drop(self, name, text):
        self.script(
            "const dataTransfer = new DataTransfer();"
            "dataTransfer.items.add(new File([arguments[1]], arguments[0]));"
            "document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));",
            name,
            text,
        )
        eventually(self["import-write"].is_enabled)

    def inked_share(self):
        return self.script(
            "const canvas = document.querySelector('#chart canvas');"
            "const {width, height} = canvas;"
            "const {data} = canvas.getContext('2d').getImageData(0, 0, width, height);"
            "const green = data.filter((_, i) => i % 4 == 1 && data[i] > data[i - 1] + 50);"
            "return green.length / (data.length / 4);"
        )


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def page(browser):
    browser.set_window_size(1280, 900)
    yield Page(browser)
    complaints = browser.get_log("browser")
    browser.get("about:blank")
    assert [entry for entry in complaints if entry["source"] != "network"] == []


@pytest.fixture(scope="module")
def years(up):
    """Three years in which room a reads 10 and room b reads 30, each day at noon."""
    times = range(START + DAY // 2, START + 3 * 365 * DAY, DAY)
    lines = [f"air,room=a heat=10,wet=1i {t}\nair,room=b heat=30,wet=2i {t}" for t in times]
    up.write("years", "\n".join(lines), precision="s")
    return f"{up.url}/#database=years"


def test_it_opens_on_the_mean_in_its_band(page, years):
    page.open(years)
    assert page["title"].text == "air · heat"
    assert "Mean by 4d · min–max band" in page["subtitle"].text
    assert {tuple(row[1:]) for row in page.rows()} == {("20", "10", "30")}
    assert page.inked_share() > 0.5
    assert page["badge-label"].text == "Simulated: the host is not kept out"
    assert page["host-caveat"].is_displayed()
    assert page["host-log"].text.startswith("1 read of ")

    page.choose("Field", "wet")
    page.choose("Function", "Maximum")
    page.choose("room", "a")
    assert {row[1] for row in page.rows()} == {"1"}
    assert page.inked_share() < 0.05
    page.choose("room", "A line for each")
    page.open(page.driver.current_url)
    assert page.texts("#legend button") == ["room=a max1", "room=b max2"]


def test_it_offers_percentiles_where_a_field_has_them(page, tmp_path):
    rules = ("quantiles=sketched;range=1,100", "distinct=who")
    timeclave("init", "--store", tmp_path / "s", *(f"--sketch={rule}" for rule in rules))
    lines = [
        f'm plain=1,sketched={1 + i % 20}i,who="ada" {START + i // 20 * DAY}' for i in range(60)
    ]

    def offered():
        """Those that read no points."""
        path = "//optgroup[@label='From summaries']/option"
        return [option.text for option in page.driver.find_elements(By.XPATH, path)]

    with Up(tmp_path / "s") as up:
        up.write("d", "\n".join(lines), precision="s")
        page.open(f"{up.url}/#database=d")
        assert "Mean" in offered() and "Median" not in offered()
        page.choose("Function", "Median")
        assert [row[1] for row in page.rows()] == ["1"] * 3
        page.choose("Field", "sketched")
        page.choose("Function", "95th percentile")
        assert [row[1:] for row in page.rows()] == [["19", "1", "20"]] * 3
        assert "within 1% of the true value" in page.script("return document.body.innerText")
        page.choose("Field", "who")
        assert offered() == ["Count", "Distinct values"]
        page.choose("Function", "Distinct values")
        assert [row[1:] for row in page.rows()] == [["1"]] * 3


def test_it_zooms_from_years_to_the_points(page, up, db):
    hours = [-550 * 24, *range(-20 * 24, 20 * 24), 550 * 24]
    up.write(db, "\n".join(f"m v=1 {hour}" for hour in hours), precision="h")
    page.open(f"{up.url}/#database={db}")
    for pixels in (25, 25, 40):
        page.drag(pixels)
    assert "Mean by 10s, the base interval" in page["subtitle"].text
    page.drag(100)
    assert page["subtitle"].text.startswith("The points themselves")
    assert "points" in page.texts("#host-log p")[0]
    ActionChains(page.driver, duration=0).double_click(page["plot"]).perform()
    page.settle()
    assert "by 4d" in page["subtitle"].text


def test_the_keyboard_alone_will_do(page, years):
    page.open(years)

    def press(key):
        page.press(key)
        return page["subtitle"].text

    eventually(lambda: press(Keys.TAB) and page.driver.switch_to.active_element == page["plot"])
    closer = press("+")
    assert "by 1d" in closer and "2020-12-30" in closer
    assert "2020-06-30" in press(Keys.ARROW_LEFT)
    assert "by 4d" in press("0")

    page.control("room").send_keys(Keys.DOWN, Keys.DOWN, Keys.ENTER)
    page.settle()
    assert page.link()["tag.room"] == ["*"]
    page["plot"].send_keys(Keys.TAB, Keys.TAB, Keys.SPACE)
    assert page.link()["hide"] == ["room=b mean"] and "1 line hidden" in page["subtitle"].text
    assert "hidden" not in press(Keys.SPACE)


def test_search_and_the_choice_of_lines(page, up, db):
    lines = [f"node_{kind}_{i} v=1 {START}" for kind in ("disk", "net") for i in range(150)]
    lines += [f"web,host=h{i:03} v={i} {START + t}" for i in range(300) for t in (0, 60)]
    up.write(db, "\n".join(lines), precision="s")
    page.open(f"{up.url}/#database={db}")
    page.control("Measurement").click()
    assert page.texts(".popup p") == ["101 more: type to find them."]
    page.press("149 NET")
    assert page.texts("[role=option]") == ["node_net_149"]
    page.press("x", Keys.ENTER, Keys.ESCAPE)
    assert page.control("Measurement").get_property("value") == "node_disk_0"

    page.choose("Measurement", "web")
    page.choose("host", "A line for each")
    assert page["tally"].text.startswith("Drawing 8 of 300 lines. Left out: host=h008;")
    page.click("Draw up to 64")
    assert len(page.texts("#legend button")) == 64
    page.choose("host", "h299")
    page.control("host").send_keys("h25", Keys.DOWN, Keys.SHIFT, Keys.ENTER)
    page.settle()
    page.driver.find_element(By.CSS_SELECTOR, "#tags li:last-child i").click()
    page.settle()
    assert page.texts("#legend b") == ["251", "259", "299"] and not page["lines"].is_displayed()
    page.choose("Measurement", "node_net_7")
    assert "tag.host" not in page.link() and not page["faults"].is_displayed()


def test_the_address_holds_a_typed_query_through_ranges_back_and_reloads(page, years):
    page.open(years)
    edited = page.typed().replace("mean", "sum")
    page.run(edited)
    page.click("30d")
    assert page.typed() == edited and [row[1] for row in page.rows()] == ["40"] * 31
    page.driver.refresh()
    page.settle()
    assert page.typed() == edited and len(page.rows()) == 31

    fixed = "SELECT heat FROM air WHERE room = 'a' LIMIT 20"
    page.run(fixed)
    page.click("7d")
    assert page.typed() == fixed and "2020-01-13 12:00" in page["subtitle"].text
    page["query"].send_keys(" -- a draft")
    page.click("1y")
    assert page.typed().endswith("draft")
    page.choose("Field", "wet")
    assert "query" not in page.link() and 'mean("wet")' in page.typed()

    for steps, text in ((-1, fixed), (-3, edited)):
        page.script("history.go(arguments[0])", steps)
        eventually(lambda: page.typed() == text)
        page.settle()
    assert len(page.rows()) == 31
    page.control("History").click()
    assert page.texts("#history li span")[:3] == [f"{fixed} -- a draft", fixed, edited]
    page.press("draft", Keys.ENTER)
    assert len(page.rows()) == 20
    page.choose("History", "Clear this history")
    assert page.script("return localStorage.length") == 0

    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "deny"})
    page["download"].click()
    asked = page.script("return performance.getEntriesByType('resource').map(({name}) => name)")
    assert any(url.endswith("/query") for url in asked) and not any("?" in url for url in asked)


def test_dates_are_typed_in_the_zone_that_is_shown(page, years):
    page.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Tokyo"})
    try:
        page.open(f"{years}&zone=local")
        page.fill("from", "2021-02-30")
        assert "no “2021-02-30”" in page["date-fault"].text and page.link()["range"] == ["All"]
        page.fill("from", "2030")
        assert page["date-fault"].text == "From must come before To."
        page.fill("from", "2021-02")
        page.fill("to", "2021-02-02")
        assert not page["date-fault"].is_displayed()
        assert [row[0] for row in page.rows()] == ["2021-02-01T21:00:00+09:00"]
        assert page["moment"].text == "2021-02-01 21:00" and "01 Feb" in page["chart"].text
        Select(page["zone"]).select_by_visible_text("UTC")
        page.settle()
        assert page["from"].get_property("value") == "2021-01-31 15:00"
    finally:
        page.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": ""})


def test_refreshing_brings_new_points_and_disturbs_no_typing(page, up, db):
    up.write(db, f"m v=1 {int(time.time()) - 600}", precision="s")
    page.open(f"{up.url}/#database={db}&range=1h")
    page.script("window.setInterval = (beat, period) => Object.assign(window, {beat, period}) && 0")
    Select(page["refresh"]).select_by_visible_text("Every 30s")
    page.settle()
    assert page["refresh-note"].text.startswith("Every 30s while this page is visible, the host")
    page["query"].send_keys(" -- a draft")
    page["from"].send_keys("?")
    entries = page.script("return history.length")
    up.write(db, f"m v=2 {int(time.time()) - 60}", precision="s")
    assert page.script("beat(); return period") == 30_000
    page.settle()
    assert [row[1] for row in page.rows()] == ["1", "2"] and page.typed().endswith("draft")
    assert page["from"].get_property("value").endswith("?")
    assert page.script("return history.length") == entries and page.link()["refresh"] == ["30s"]


def test_the_badges_of_hardware_and_of_room(page, years):
    """No enclave here has real hardware, so the gateway's status is changed on its way."""
    page.open(years)
    assert page["room-label"].text.endswith("iB in use")
    hardware = {"platform": "tdx", "measurement": "ab" * 48, "tcb_status": "SWHardeningNeeded"}
    colours = []
    for state, label, is_exposed in (
        ("attested", "Attested enclave", False),
        ("debug", "Debug enclave: the host is not kept out", True),
    ):
        page.report_status(state=state, **hardware)
        eventually(lambda: page["badge-label"].text == label)
        assert page["host-caveat"].is_displayed() == is_exposed
        page["badge"].find_element(By.TAG_NAME, "summary").send_keys(Keys.ENTER)
        assert page.texts("#badge dd") == [*hardware.values(), "10s"]
        page.press(Keys.ESCAPE)
        assert page.texts("#badge dd") == []
        colours.append(page["badge-label"].value_of_css_property("color"))
    assert colours[0] != colours[1]

    room = {"memory_bytes": 3 << 29, "budget_bytes": 2 << 30, "seconds_left": 9 * DAY}
    page.report_status(state="attested", room=room | {"disk_bytes": 0, "disk_free_bytes": None})
    eventually(lambda: page["room-label"].text == "Room for about 9 days")
    page["room-label"].click()
    assert page.texts("#room dd") == ["1.5 GiB", "2.0 GiB", "0 B"]
    page.report_status(state="refused", reason="<b>wrong measurement")
    eventually(lambda: page["badge-label"].text == "Server refused")
    assert "<b>wrong measurement" in page["badge-facts"].get_property("textContent")


def test_the_query_box(page, years, tmp_path):
    page.open(years)
    page.run("SELECT mean(heat)\nFROM air GROUP time(1d)")
    assert "line 2" in page["notices"].text
    assert page["notices"].find_element(By.TAG_NAME, "mark").text == "time"
    page.run("SELECT mean(heat), heat FROM air")
    assert "mixing" in page["notices"].text and not page["download"].is_enabled()
    page.run("SELECT heat FROM air WHERE room = 'a' LIMIT 3")
    assert [row[1] for row in page.rows()] == ["10"] * 3
    assert page["host-log"].text.startswith("1 read of 1 series × 64 points")

    page.run("SELECT sum(heat) FROM air GROUP BY time(1w) fill(none)")
    assert page["subtitle"].text.startswith("The result of your query")
    assert "Jan 2020" in page["chart"].text
    page.drag(100)
    assert "Aug 2021" in page["chart"].text and "Jan" not in page["chart"].text
    assert len(page.rows()) == 158

    page.run("SELECT count(heat) FROM air GROUP BY room")
    assert page["notices"].text == "" and [row[1] for row in page.rows()] == ["1095"] * 2
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    page["download"].click()
    saved = tmp_path / "air.csv"
    lines = eventually(lambda: saved.exists() and saved.read_text().splitlines())
    assert lines[1] == "air,room=a,1970-01-01T00:00:00Z,1095"


def test_it_shows_what_a_pad_leaves_the_host(page, tmp_path):
    with Up(tmp_path / "s", "--pad", "1000") as up:
        up.write("d", "m v=1 1")
        page.open(f"{up.url}/#database=d")
        for text in ("SELECT v FROM m", "SELECT max(v) FROM m"):
            page.run(text)
            seen = page["host-log"].text.replace(",", "")
            assert seen.startswith("2 reads of 1 series × 8192 windows and 8192 points")


def test_names_stay_text(page, up):
    name = "<script>alert(1)</script><img/src=x/onerror=alert(1)>\"'\\;--"
    escaped = name.replace("=", "\\=")
    lines = (f"{name},{escaped}={escaped} {escaped}={2**63 - i}i {i}0000000000" for i in (1, 2))
    up.write("<b>names", "\n".join(lines))
    page.open(up.url + "/#database=%3Cb%3Enames")
    assert page["title"].text == f"{name} · {name}"
    for option in (2, 1):
        page["tags"].find_element(By.TAG_NAME, "input").click()
        page["tags"].find_elements(By.TAG_NAME, "li")[option].click()
        page.settle()
        assert [row[3] for row in page.rows()] == [str(2**63 - 1), str(2**63 - 2)]
    assert f"{name}={name}" in page["legend"].text
    page.open(f"{page.driver.current_url}&{urlencode({name: name, 'tag.<img>': '*'})}")
    assert name in page["faults"].text
    page.run("SHOW SERIES; <script>")
    page.drop(f"{name}.csv", f"time,<img>\n{START},1\n{START + 1},2\n")
    assert "<img>" in page["import-account"].text
    assert page.script("return document.querySelectorAll('body script, body img').length") == 1


def test_a_page_of_another_origin_gets_nowhere(page, up, db, tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as foreign:
        Thread(target=foreign.serve_forever, args=(0.02,), daemon=True).start()
        page.driver.get(f"http://127.0.0.1:{foreign.server_port}")
        foreign.shutdown()
    up.write(db, "m v=1", 403, headers={"Origin": "null"})
    refused = up.metric(REFUSED_WRITES)
    outcomes = page.script(
        "const write = fetch(arguments[0], {method: 'POST', mode: 'no-cors', body: 'm v=1'});"
        "return Promise.allSettled([write, fetch(arguments[1])]).then((all) => all[1].status);",
        f"{up.url}/api/v2/write?bucket={db}",
        f"{up.url}/query?q=SHOW+DATABASES",
    )
    assert outcomes == "rejected" and up.metric(REFUSED_WRITES) == refused + 1
    assert [db] not in up.rows("", "SHOW DATABASES")
    page.driver.get_log("browser")


def test_a_link_drops_nothing(page, up, db):
    up.write(db, "m v=1")
    page.driver.get(f"{up.url}/query?q=DROP+DATABASE+{db}")
    assert "needs POST" in page.driver.page_source
    assert up.totals(db) == (1, 1)
    page.driver.get("about:blank")
    page.driver.get_log("browser")


def test_only_run_and_a_confirmation_change_the_store(page, up, db):
    up.write(db, "m v=1\nkept v=1")
    for text in ("SELECT v INTO copy FROM m", "SHOW SERIES;" + "\n" * 99 + "drop/**/measurement m"):
        page.open(f"{up.url}/#{urlencode({'database': db, 'query': text, 'range': '1h'})}")
        assert page.typed() == text and "has not been run" in page["notices"].text
    page.click("1d")
    page.click("Refresh")
    assert not page["change"].is_displayed()

    page["run"].click()
    eventually(page["change"].is_displayed)
    assert page["change-text"].text == "SHOW SERIES;\ndrop/**/measurement m"
    page.press(Keys.ENTER)
    assert up.rows(db, "SHOW MEASUREMENTS") == [["kept"], ["m"]]
    page.submit("DROP MEASUREMENT m")
    eventually(page["change"].is_displayed)
    page.press(Keys.TAB, Keys.ENTER)
    assert up.rows(db, "SHOW MEASUREMENTS") == [["kept"]]
    assert page["no-chart"].text == "The query has been run."

    up.write(db, "m v=1")
    page.driver.refresh()
    page.settle()
    page.choose("History", "DROP MEASUREMENT m")
    assert "has not been run" in page["notices"].text and up.totals(db) == (1, 1)


def test_a_narrow_screen_needs_no_sideways_scrolling(page, years):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": False}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        page.open(years)
        assert page.script("return document.documentElement.scrollWidth") <= 360
        assert page["plot"].size["width"] > 280 and page.inked_share() > 0.4
        page.control("Measurement").click()
        assert page.script("return document.documentElement.scrollWidth") <= 360
    finally:
        page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_first_visit_with_a_password_to_a_store_of_sums(page, tmp_path):
    timeclave("init", "--store", tmp_path / "store", "--interval", "1m", "--aggregates", "sum")
    with Up(tmp_path / "store", "--auth", "ann:secret") as up:
        page.open(up.url.replace("//", "//ann:secret@"))
        assert page["welcome"].is_displayed()
        page.drop("notes.csv", "no,times\nhere,at all\n")
        assert "no rows of data" in page["import-notices"].text
        page["import-close"].click()

        page.drop("meter.csv", "time,kwh\n2024-03-01T00:00:00Z,1.5\n2024-03-01T02:00:00Z,2.5\n")
        assert "kwh" in page["import-account"].text
        assert up.rows("", "SHOW DATABASES", u="ann", p="secret") == []
        page["import-options"].send_keys('--measurement "my meter"')
        page["import-write"].click()
        eventually(lambda: page.rows() != [])
        page["import-close"].click()
        assert page.rows() == [["2024-03-01T00:00:00Z", "1.5"], ["2024-03-01T02:00:00Z", "2.5"]]
        assert page["title"].text == "my meter · kwh" and "by 1m" in page["subtitle"].text
        assert [each.text for each in Select(page["function"]).options] == ["Mean", "Sum", "Count"]

        assert up.stop() == 0
        page.script("document.dispatchEvent(new Event('visibilitychange'))")
        eventually(lambda: page["badge-label"].text == "Gateway away")
