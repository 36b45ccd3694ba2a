import assert from "node:assert/strict";
import { test } from "node:test";
import { parametersIn } from "../../web/page/statements.js";
import { fragmentOf, parseView } from "../../web/page/view.js";

test("a view survives the address, whatever its names hold", () => {
  for (const odd of ["*", "=", "a&b=c#d%20+ ", "line\nbreak", "é🙂", "__proto__", "'\"\\"]) {
    const view = {
      database: odd,
      measurement: odd,
      field: odd,
      function: "p95",
      tags: new Map([
        [odd, [odd, ""]],
        ["each", []],
      ]),
      query: `SELECT "${odd}"`,
      range: { from: -5000, to: 20 },
      zone: "local",
      refresh: "30s",
      manyLines: true,
      hidden: [odd, "b"],
    };
    const { hash } = new URL(`http://127.0.0.1/#${fragmentOf(view)}`);
    assert.deepEqual(parseView(hash.slice(1)), { view, faults: [] });
    assert.equal(hash.slice(1), fragmentOf(view));
  }
});

test("a bookmark of the earlier page is spelled as it was", () => {
  const old = "database=d&measurement=m&field=v&function=max&tag.a=*&tag.b=%3Dx&range=0_60000";
  assert.equal(fragmentOf(parseView(old).view), old);
});

test("each part of a link that cannot be followed is named", () => {
  const parts = ["range=2_1", "range=1e3_1e9", "zone=Mars", "refresh=1ms", "tag.a=x", "colour=red"];
  const { view, faults } = parseView(parts.join("&"));
  assert.deepEqual(view, parseView("").view);
  assert.deepEqual(
    faults.map((fault) => fault.match(/“(.*)”/)[1]),
    parts,
  );
});

test("only a parameter makes a query follow the range", () => {
  assert.deepEqual(parametersIn("time >= $from GROUP BY time($window)"), ["from", "window"]);
  assert.deepEqual(parametersIn(`"$from" = 'it\\'s $to' /* $to */ $total -- $window`), []);
});
