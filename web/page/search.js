// Search among names. What is typed is plain text, never a pattern.

/** @param {string} text */
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

/**
 * The items whose label holds every typed word, whatever the case and the accents. An equal label
 * comes first, then those that begin with the text, then those whose words begin with its words.
 * @template {{label: string}} T
 * @param {T[]} items
 * @param {string} typed
 */
export function search(items, typed) {
  const wanted = folded(typed).trim();
  if (wanted === "") return items;
  const words = wanted.split(/\s+/);
  /** @type {T[][]} */
  const [exact, equal, beginning, initial, others] = [[], [], [], [], []];
  for (const item of items) {
    const label = folded(item.label);
    if (item.label === typed) exact.push(item);
    else if (label === wanted) equal.push(item);
    else if (label.startsWith(wanted)) beginning.push(item);
    else if (words.every((word) => label.includes(word))) {
      const parts = label.split(/[^\p{L}\p{N}]+/u);
      const isInitial = words.every((word) => parts.some((part) => part.startsWith(word)));
      (isInitial ? initial : others).push(item);
    }
  }
  return [...exact, ...equal, ...beginning, ...initial, ...others];
}
