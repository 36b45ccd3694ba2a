// The badges of attestation and of room. They say only what the gateway has just confirmed.
import { status } from "./api.js";
import { control, make, part, setChildren, setText } from "./dom.js";
import { describeRoom } from "./room.js";
import { durationText } from "./timeline.js";
import { messageOf } from "./words.js";

/** @typedef {import("./api.js").Status} Status */

const POLL_MILLISECONDS = 5000;

/** @type {Record<Status["state"], {label: string, meaning: string, exposed?: boolean}>} */
const STATES = {
  attested: {
    label: "Attested enclave",
    meaning: "The gateway has verified this enclave's hardware quote, bound to its connection.",
  },
  simulated: {
    label: "Simulated: the host is not kept out",
    meaning: "No hardware protects this server. Whoever controls its machine can read its memory.",
    exposed: true,
  },
  debug: {
    label: "Debug enclave: the host is not kept out",
    meaning: "This enclave runs in debug mode. Whoever controls its machine can read its memory.",
    exposed: true,
  },
  embedded: {
    label: "No enclave: the host is not kept out",
    meaning: "The store is open in an ordinary process, whose memory the host can read.",
    exposed: true,
  },
  refused: {
    label: "Server refused",
    meaning: "The gateway does not trust the server, and sends it no data.",
  },
  away: {
    label: "Enclave away",
    meaning: "The gateway will connect and attest again by itself.",
  },
  unknown: {
    label: "Gateway away",
    meaning: "Nothing is known of the enclave now.",
  },
};

/**
 * @param {"badge" | "room"} id
 * @param {{state: string, label: string, meaning: string}} words
 * @param {Record<string, string | undefined>} facts
 */
function showBadge(id, { state, label, meaning }, facts) {
  part(id).dataset.state = state;
  setText(part(`${id}-label`), label);
  setText(part(`${id}-meaning`), meaning);
  setChildren(
    part(`${id}-facts`),
    Object.entries(facts).flatMap(([term, fact]) =>
      fact ? [make("dt", "", term), make("dd", "", fact)] : [],
    ),
  );
}

/** @param {Status} found */
function show(found) {
  const state = Object.hasOwn(STATES, found.state) ? found.state : "unknown";
  showBadge(
    "badge",
    { state, ...STATES[state] },
    {
      Reason: found.reason,
      Platform: found.platform,
      Measurement: found.measurement,
      "TCB status": found.state === "simulated" ? undefined : found.tcb_status,
      "Base interval": found.interval_ns ? durationText(found.interval_ns / 1e6) : undefined,
    },
  );
  part("host-caveat").hidden = !STATES[state].exposed;
  const room = describeRoom(found.room);
  part("room").hidden = !room;
  if (room) showBadge("room", room, room.facts);
}

/** @param {(found: Status) => void} changed called at first, and whenever the status differs */
export function watchStatus(changed) {
  let shown = "";
  const check = async () => {
    /** @type {Status} */
    const found = await status().catch((failure) => ({
      state: "unknown",
      reason: messageOf(failure),
    }));
    if (JSON.stringify(found) === shown) return;
    shown = JSON.stringify(found);
    show(found);
    changed(found);
  };
  const checkIfVisible = () => document.hidden || check();
  check();
  setInterval(checkIfVisible, POLL_MILLISECONDS);
  document.addEventListener("visibilitychange", checkIfVisible);

  for (const id of ["badge", "room"]) {
    const badge = control(id, HTMLDetailsElement);
    document.addEventListener("keydown", (event) => (badge.open &&= event.key !== "Escape"));
    document.addEventListener(
      "click",
      (event) => (badge.open &&= event.composedPath().includes(badge)),
    );
  }
}
