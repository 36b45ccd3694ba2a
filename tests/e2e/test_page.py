"""The page, in headless Chromium."""

import os
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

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

    def choose(self, label, option):
        path = f"//label[normalize-space(text())='{label}']/select"
        Select(self.driver.find_element(By.XPATH, path)).select_by_visible_text(option)
        self.settle()

    def drag(self, pixels):
        mouse = ActionChains(self.driver, duration=0).move_to_element(self["plot"])
        mouse.click_and_hold().move_by_offset(pixels, 0).release().perform()
        self.settle()

    def run(self, query):
        self["query"].clear()
        self["query"].send_keys(query, Keys.CONTROL, Keys.ENTER)
        self.settle()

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
    assert page["legend"].text.split("\n") == ["room=a max1", "room=b max2"]


def test_it_offers_percentiles_where_a_field_has_them(page, tmp_path):
    rules = ("quantiles=sketched;range=1,100", "distinct=who")
    timeclave("init", "--store", tmp_path / "s", *(f"--sketch={rule}" for rule in rules))
    lines = [
        f'm plain=1,sketched={1 + i % 20}i,who="ada" {START + i // 20 * DAY}' for i in range(60)
    ]

    def offered():
        path = "//label[normalize-space(text())='Function']/select/option"
        return [option.text for option in page.driver.find_elements(By.XPATH, path)]

    with Up(tmp_path / "s") as up:
        up.write("d", "\n".join(lines), precision="s")
        page.open(f"{up.url}/#database=d")
        assert "Mean" in offered() and "Median" not in offered()
        page.choose("Field", "sketched")
        page.choose("Function", "95th percentile")
        assert [row[1:] for row in page.rows()] == [["19", "1", "20"]] * 3
        assert "within 1% of the true value" in page.script("return document.body.innerText")
        page.choose("Field", "who")
        assert offered() == ["Count", "Distinct values"]
        page.choose("Function", "Distinct values")
        assert [row[1:] for row in page.rows()] == [["1"]] * 3


def test_it_zooms_from_years_to_the_base_interval(page, up, db):
    hours = [-550 * 24, *range(-20 * 24, 20 * 24), 550 * 24]
    up.write(db, "\n".join(f"m v=1 {hour}" for hour in hours), precision="h")
    page.open(f"{up.url}/#database={db}")
    for pixels in (25, 25, 40):
        page.drag(pixels)
    assert "Mean by 10s, the base interval" in page["subtitle"].text
    ActionChains(page.driver, duration=0).double_click(page["plot"]).perform()
    page.settle()
    assert "by 4d" in page["subtitle"].text


def test_the_keyboard_alone_will_do(page, years):
    page.open(years)

    def press(key):
        ActionChains(page.driver).send_keys(key).perform()
        page.settle()
        return page["subtitle"].text

    eventually(lambda: press(Keys.TAB) and page.driver.switch_to.active_element == page["plot"])
    closer = press("+")
    assert "by 1d" in closer and "2020-12-30" in closer
    assert "2020-06-30" in press(Keys.ARROW_LEFT)
    assert "by 4d" in press("0")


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
    tag = Select(page["tags"].find_element(By.TAG_NAME, "select"))
    for option in (2, 1):
        tag.select_by_index(option)
        page.settle()
        assert [row[3] for row in page.rows()] == [str(2**63 - 1), str(2**63 - 2)]
    assert f"{name}={name}" in page["legend"].text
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


def test_a_narrow_screen_needs_no_sideways_scrolling(page, years):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 2, "mobile": False}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        page.open(years)
        assert page.script("return document.documentElement.scrollWidth") <= 360
        assert page["plot"].size["width"] > 280 and page.inked_share() > 0.4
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
