import assert from "node:assert/strict";
import { test } from "node:test";
import { gapsOf, haveBands, linesOf } from "../../web/page/lines.js";
import { describeRoom } from "../../web/page/room.js";
import { search } from "../../web/page/search.js";

const second = (count) => new Date(count * 1000).toISOString();
const lines = (columns, values) => linesOf([{ columns: ["time", ...columns], values }]);

test("search takes words in any order, as plain text, with the closest first", () => {
  const items = ["ramdisk", "node_disk_read", "Disk_io", "DISK", "disk", "Zürich", "a.*b", "axb"];
  const found = (typed) =>
    search(
      items.map((label) => ({ label })),
      typed,
    ).map(({ label }) => label);
  assert.deepEqual(found("disk"), ["disk", "DISK", "Disk_io", "node_disk_read", "ramdisk"]);
  assert.deepEqual(found("read  node"), ["node_disk_read"]);
  assert.deepEqual(found("zur"), ["Zürich"]);
  assert.deepEqual(found(".*"), ["a.*b"]);
  assert.deepEqual(found(" "), items);
});

test("numbers and booleans are drawn, and text is not", () => {
  const cells = [1.5, true, "9223372036854775807", "12", "", "ok", null];
  const [line] = lines(
    ["v"],
    cells.map((cell, i) => [second(i), cell]),
  );
  assert.deepEqual(
    [...line.points.values()].map((point) => point[1]),
    [1.5, 1, 2 ** 63],
  );
});

test("a band is promised only where one is drawn", () => {
  const band = (...row) => lines(["mean", "min", "max"], [[second(0), ...row]]);
  assert.equal(haveBands(band(2, 1, 3)), true);
  assert.equal(haveBands(band(2, 2, 2)), false);
  assert.equal(haveBands(band(2, null, 3)), false);
  assert.equal(haveBands(Array(5).fill(band(2, 1, 3)[0])), false);
});

test("a line breaks in a pause", () => {
  const rows = [0, 1, 2, 100, 101].map((count) => [second(count), 1]);
  assert.deepEqual(gapsOf(lines(["v"], rows)[0]), [51e3]);
});

test("the room is told roughly, and more loudly as it ends", () => {
  const room = { memory_bytes: 3 << 19, budget_bytes: null, disk_bytes: 0, disk_free_bytes: null };
  for (const [seconds, state, label] of [
    [null, "ample", "1.5 MiB in use"],
    [0, "spent", "No room left"],
    [60, "spent", "Room for under 2 hours"],
    [5 * 3600, "spent", "Room for about 5 hours"],
    [9 * 86400, "short", "Room for about 9 days"],
    [1100 * 86400, "ample", "Room for about 3 years"],
    [36500 * 86400, "ample", "Room for over a century"],
  ]) {
    const told = describeRoom({ ...room, seconds_left: seconds });
    assert.deepEqual([told.state, told.label], [state, label]);
  }
  assert.equal(describeRoom({ ...room, memory_bytes: null }), undefined);
});
