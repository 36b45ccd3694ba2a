// Times as people read and type them, in UTC or in the browser's zone.

/** @typedef {"utc" | "local"} Zone */

const MINUTE = 60e3;
const DAY = 86400e3;
const TYPED =
  /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? *(Z|[+-]\d\d:[0-5]\d)?)?)?)?$/i;

/** @param {Zone} zone */
export function zoneName(zone) {
  return zone === "utc" ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/**
 * How far the zone's clock is ahead of UTC.
 * @param {number} time
 * @param {Zone} zone
 */
export function offsetAt(time, zone) {
  if (zone === "utc") return 0;
  // Not getTimezoneOffset, which drops the seconds that old offsets have.
  const at = new Date(time);
  const day = Date.UTC(at.getFullYear(), at.getMonth(), at.getDate());
  const seconds = (at.getHours() * 60 + at.getMinutes()) * 60 + at.getSeconds();
  return day + seconds * 1e3 + at.getMilliseconds() - at.getTime();
}

/**
 * When the zone's clock shows `clock`, earliest first: never or twice where the clock changes.
 * @param {number} clock
 * @param {Zone} zone
 */
export function instantsOf(clock, zone) {
  const offsets = new Set([clock - DAY, clock + DAY].map((time) => offsetAt(time, zone)));
  return [...offsets]
    .map((offset) => clock - offset)
    .filter((time) => time + offsetAt(time, zone) === clock);
}

/** @param {number} time */
export function rfc3339(time) {
  return new Date(time).toISOString().replace(".000Z", "Z");
}

/**
 * @param {number} time
 * @param {Zone} zone
 */
export function timeText(time, zone) {
  return rfc3339(time + offsetAt(time, zone))
    .replace(/(:00)?Z/, "")
    .replace("T", " ");
}

/**
 * A reply's time, with the fraction of a millisecond that Date.parse drops.
 * @param {string} text
 */
export function replyTime(text) {
  return Date.parse(text) + Number(`0.${text.match(/\.\d{3}(\d+)/)?.[1] ?? 0}`);
}

/**
 * Reads "now", or a date from the year down to any precision. Throws if it is no such time.
 * @param {string} typed
 * @param {Zone} zone for a time that gives no offset
 * @param {number} now
 */
export function parseTime(typed, zone, now) {
  const text = typed.trim();
  if (text.toLowerCase() === "now") return now;
  const found = text.match(TYPED);
  if (!found) throw new Error(`“${text}” is not a time. Write 2024-03-01 08:30, 2024-03 or now.`);
  const [, year, month = "1", day = "1", hour = "0", minute = "0", second = "0"] = found;
  const [fraction = "0", offset] = found.slice(7);
  const [mm, dd, ...clockParts] = [month, day, hour, minute, second].map((part) =>
    part.padStart(2, "0"),
  );
  const whole = `${year}-${mm}-${dd}T${clockParts.join(":")}Z`;
  const clock = Date.parse(whole);
  if (Number.isNaN(clock) || rfc3339(clock) !== whole)
    throw new Error(`The calendar has no “${text}”.`);
  const [hours, minutes = 0] = (offset?.match(/\d+/g) ?? [0]).map(Number);
  const ahead = (hours * 60 + minutes) * (offset?.startsWith("-") ? -MINUTE : MINUTE);
  const [time] = offset ? [clock - ahead] : instantsOf(clock, zone);
  if (time === undefined) throw new Error(`The clocks of ${zoneName(zone)} skip “${text}”.`);
  return time + Math.round(Number(fraction) * 1e3);
}
