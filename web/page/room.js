// How long the store's memory and disk will last, in words.
import { bytesText } from "./words.js";

/**
 * @typedef {object} Room Null is unknown, no budget, or no forecast.
 * @property {number | null} memory_bytes
 * @property {number | null} budget_bytes
 * @property {number | null} disk_bytes
 * @property {number | null} disk_free_bytes
 * @property {number | null} seconds_left
 */

const HOUR = 3600;
const DAY = 24 * HOUR;
const YEAR = 365 * DAY;
const UNITS = Object.entries({ years: YEAR, days: DAY, hours: HOUR });

/** @param {number} seconds */
function roughly(seconds) {
  if (seconds >= 100 * YEAR) return "over a century";
  const unit = UNITS.find(([, length]) => seconds >= 2 * length);
  return unit ? `about ${Math.round(seconds / unit[1])} ${unit[0]}` : "under 2 hours";
}

/**
 * @param {number | null} seconds
 * @param {number} memory
 */
function forecast(seconds, memory) {
  if (seconds === null)
    return {
      state: "ample",
      label: `${bytesText(memory)} in use`,
      meaning:
        "There is no forecast. The store is not growing towards a limit, or has been watched for " +
        "less than an hour.",
    };
  const remedy = "Give it more memory or disk, or keep less with timeclave retain.";
  if (seconds === 0)
    return { state: "spent", label: "No room left", meaning: `The store is at a limit. ${remedy}` };
  const state = seconds < 2 * DAY ? "spent" : seconds < 30 * DAY ? "short" : "ample";
  const meaning =
    "At the present rate, the store then reaches its memory budget or fills its disk.";
  return {
    state,
    label: `Room for ${roughly(seconds)}`,
    meaning: state === "ample" ? meaning : `${meaning} ${remedy}`,
  };
}

/**
 * @param {Room | undefined} room
 * @returns nothing if the server does not say
 */
export function describeRoom(room) {
  if (!room || room.memory_bytes === null) return undefined;
  const { memory_bytes: memory, budget_bytes: budget, disk_free_bytes: free } = room;
  const facts = {
    Memory: bytesText(memory),
    Budget: budget ? bytesText(budget) : "none",
    "On disk": room.disk_bytes === null ? undefined : bytesText(room.disk_bytes),
    "Disk free": free === null ? undefined : bytesText(free),
  };
  return { ...forecast(room.seconds_left, memory), facts };
}
