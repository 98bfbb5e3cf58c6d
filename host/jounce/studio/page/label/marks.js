/** Arithmetic on labels. On one track, a label that is made or moved replaces what it covers. */

/** @import {LabelEdit, Mark} from "../types.js" */
/** @typedef {{start: number, end: number, track: string, offer?: import("../guesses/review.js").Offer}} Span */

/** A spreadsheet may round a time by this much. */
export const ROUNDING_S = 0.001;
export const [PERSON, ACCEPTED, SPOT_CHECK] = ["person", "accepted", "spot_check"];
/** Less than this, as between a guess's edge and a label's, is no bout. */
const SLIVER_S = 0.01;
/** @type {WeakMap<Mark, string>} */
const keys = new WeakMap();

/** @param {Mark} mark */
export function keyOf(mark) {
  const { label, start, end, track, source, extra } = mark;
  const key =
    keys.get(mark) ??
    JSON.stringify([label, start, end, track, source, Object.entries(extra).sort()]);
  keys.set(mark, key);
  return key;
}

/** @param {number} seconds Label files keep microseconds. */
export function rounded(seconds) {
  return Math.round(seconds * 1e6) / 1e6;
}

/** @param {Mark} mark @param {number} start @param {number} end @returns {Mark} */
export function spanning(mark, start, end) {
  return { ...mark, start: rounded(start), end: rounded(end) };
}

/** @param {{start: number, end: number}} span */
export function isPoint(span) {
  return span.start === span.end;
}

/** @param {Mark} mark */
export function isSpotCheck(mark) {
  return mark.source === SPOT_CHECK;
}

/** @param {{start: number, end: number}} a @param {{start: number, end: number}} b */
export function overlap(a, b) {
  return a.start < b.end && a.end > b.start;
}

/**
 * What is left of some spans, once the labelled time of a track is taken out.
 * @template {{start: number, end: number}} Part
 * @param {Part[]} spans @param {Mark[]} marks In order of time. @param {string} track
 */
export function unlabelledParts(spans, marks, track) {
  const own = marks.filter((mark) => mark.track === track && !isPoint(mark));
  /** @type {Part[]} */
  const parts = [];
  let first = 0;
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    let { start } = span;
    while (own[first]?.end <= start) first++;
    for (let at = first; own[at]?.start < span.end; at++) {
      parts.push({ ...span, start, end: own[at].start });
      start = Math.max(start, own[at].end);
    }
    parts.push({ ...span, start });
  }
  return parts.filter((part) => part.end - part.start > SLIVER_S);
}

/**
 * Take a span out of the intervals on its track. Points stay.
 * @param {Mark[]} marks @param {Span} span @returns {LabelEdit}
 */
export function cleared(marks, { start, end, track }) {
  const overlaps = (/** @type {Mark} */ mark) =>
    mark.start < end && mark.end > start && start < end;
  const remove = marks.filter((mark) => overlaps(mark) && mark.track === track && !isPoint(mark));
  const ends = remove.flatMap((mark) => [
    spanning(mark, mark.start, start),
    spanning(mark, end, mark.end),
  ]);
  return { remove, add: ends.filter((mark) => mark.start < mark.end) };
}

/**
 * Put labels in, in place of some old ones. An overlap that the old ones already had is left alone.
 * @param {Mark[]} marks @param {Mark[]} fresh @param {Mark[]} old @returns {LabelEdit}
 */
export function replaced(marks, fresh, old = []) {
  const oldKeys = new Set(old.map(keyOf));
  const isNear = (/** @type {Mark} */ mark) =>
    fresh.some((e) => mark.start < e.end && mark.end > e.start);
  const near = marks.filter((mark) => isNear(mark) && !oldKeys.has(keyOf(mark)));
  const gained = old.reduce(without, fresh);
  const kept = gained.reduce(without, near);
  const isChanged = (/** @type {Mark} */ mark) => !kept.includes(mark);
  return {
    remove: [...old, ...near.filter(isChanged)],
    add: [...kept.filter((e) => !near.includes(e)), ...fresh],
  };
}

/** @param {Mark[]} marks @param {Span} span */
function without(marks, span) {
  const { remove, add } = cleared(marks, span);
  return [...marks.filter((mark) => !remove.includes(mark)), ...add];
}

/**
 * The label on a track at a time. Points win, and then the shortest.
 * @param {Mark[]} marks @param {string} track @param {number} time @param {number} [reach] For points.
 */
export function markAt(marks, track, time, reach = 0) {
  const covers = (/** @type {Mark} */ mark) =>
    isPoint(mark) ? Math.abs(mark.start - time) <= reach : mark.start <= time && time < mark.end;
  const found = marks.filter((mark) => mark.track === track && covers(mark));
  return found.sort((a, b) => a.end - a.start - (b.end - b.start)).at(0);
}
