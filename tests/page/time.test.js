import assert from "node:assert/strict";
import { test } from "node:test";
import { parseTime, replyTime, timeText } from "../../web/page/dates.js";
import { ALL_TIME, bounded, moved, windowed } from "../../web/page/timeline.js";

process.env.TZ = "Europe/Oslo";
const at = Date.parse;

test("dates are read at any precision, in the zone shown unless they give one", () => {
  for (const [text, zone, expected] of [
    ["2024", "utc", "2024-01-01T00:00Z"],
    [" 2024-3 ", "utc", "2024-03-01T00:00Z"],
    ["2024-02-29 8:30", "utc", "2024-02-29T08:30Z"],
    ["1969-12-31T23:59:59.25", "utc", "1969-12-31T23:59:59.250Z"],
    ["2024-01-15", "local", "2024-01-14T23:00Z"],
    ["2024-07-15 12:00", "local", "2024-07-15T10:00Z"],
    ["2024-07-15T12:00:00Z", "local", "2024-07-15T12:00Z"],
    ["2024-07-15 12:00 -03:30", "local", "2024-07-15T15:30Z"],
    ["2024-10-27 02:30", "local", "2024-10-27T00:30Z"],
    ["Now", "local", "1970-01-01T00:00:07Z"],
  ])
    assert.equal(parseTime(text, zone, 7000), at(expected), text);
});

test("what is no time is refused, never rolled over or guessed", () => {
  for (const text of ["", "01/02/2024", "yesterday", "2024-03-01 8", "24-03-01"])
    assert.throws(() => parseTime(text, "utc", 0), /is not a time/, text);
  for (const text of ["2023-02-29", "2024-13", "2024-04-31", "2024-01-01 24:00", "2024-01-01 1:60"])
    assert.throws(() => parseTime(text, "utc", 0), /calendar has no/, text);
  assert.throws(() => parseTime("2024-03-31 02:30", "local", 0), /Europe\/Oslo skip/);
});

test("times are written as the zone's clock shows them", () => {
  const clock = new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "medium" });
  for (let time = at("1850-01-01T00:00:01Z"); time < at("2040"); time += 997 * 3600e3)
    assert.equal(timeText(time, "local"), clock.format(time));
  assert.equal(timeText(at("2024-07-15T10:00Z"), "utc"), "2024-07-15 10:00");
});

test("a reply's time keeps its microseconds", () => {
  assert.equal(replyTime("1970-01-01T01:00:00.0015+01:00"), 1.5);
  assert.equal(replyTime("1969-12-31T23:59:59.99925Z"), -0.75);
});

test("local windows of a day begin at midnight, on both sides of a clock change", () => {
  const range = { from: at("2024-01-10T12:00Z"), to: at("2024-10-20T12:00Z") };
  const [from, to] = [at("2024-01-10T00:00+01:00"), at("2024-10-21T00:00+02:00")];
  assert.deepEqual(windowed(range, 10e3, "local"), { from, to, width: 86400e3 });
});

test("windows cover their range, also in the hours that the clock skips and repeats", () => {
  for (const change of [at("2024-03-31T01:00Z"), at("2024-10-27T01:00Z")])
    for (let from = change - 4 * 3600e3; from < change + 4 * 3600e3; from += 433e3)
      for (const length of [600e3, 86400e3, 40 * 86400e3]) {
        for (const range of [
          { from, to: from + length },
          { from: from - length, to: from },
        ]) {
          const found = windowed(range, 10e3, "local");
          assert.ok(found.from <= range.from && range.from - found.from < found.width + 3600e3);
          assert.ok(found.to >= range.to && found.to - range.to < found.width + 3600e3);
        }
      }
});

test("zooming stops at the shortest range and at the ends of time", () => {
  assert.deepEqual(bounded(moved({ from: 0, to: 12 }, 1 / 3, 0), 10), { from: 1, to: 11 });
  assert.deepEqual(bounded(moved(ALL_TIME, 3, 0.5), 10), ALL_TIME);
  const last = { from: ALL_TIME.to - 1000, to: ALL_TIME.to };
  assert.deepEqual(bounded(moved(last, 1, 0.5), 10), last);
});
