/** @param {number} count @param {string} thing @param {string} [things] */
export function counted(count, thing, things = `${thing}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? thing : things}`;
}

/** @param {number} seconds Such as "2.5 s", "12 min" or "3 d 4 h". */
export function duration(seconds) {
  if (seconds < 9.95) return `${Number(seconds.toFixed(seconds < 1 ? 2 : 1))} s`;
  /** @type {[string, number][]} */
  const units = [
    ["d", 86400],
    ["h", 3600],
    ["min", 60],
    ["s", 1],
  ];
  const index = units.findIndex(([, size]) => seconds + 0.5 >= size);
  const [[name, size], [smallName, small] = ["", size]] = units.slice(index);
  const rounded = Math.round(seconds / small) * small;
  const rest = (rounded % size) / small;
  return `${Math.floor(rounded / size)} ${name}${rest ? ` ${rest} ${smallName}` : ""}`;
}

/** @param {number} share It says 0% and 100% only when that is so. */
export function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  return `${share < 0.9995 ? Math.min(99, Math.round(100 * share)) : 100}%`;
}

/** @param {string} typed A class's or a track's name, as a label file stores it. */
export function asName(typed) {
  return typed.trim().normalize();
}

/** @param {string[]} names As a flag takes them: a name with a comma or a quote is quoted. */
export function asList(names) {
  return names.map((e) => (/[,"]/.test(e) ? `"${e.replaceAll('"', '""')}"` : e)).join(", ");
}

/** @param {string} typed The names in such a list, each once. */
export function namesIn(typed) {
  const items = [...typed.matchAll(/\s*"((?:[^"]|"")*)"\s*(?=,|$)|[^,]+/g)];
  const names = items.map(([plain, quoted]) => asName(quoted?.replaceAll('""', '"') ?? plain));
  return [...new Set(names)].filter(Boolean);
}

export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
