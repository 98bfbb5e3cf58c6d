/** An address can name a stretch of a recording: `#label=NAME&from=12&to=20&track=posture`. */

/** @import {Session} from "./session.js" */
/** @typedef {{start: number, end: number, track: string | null}} Place */

const LEAST_SHOWN_S = 20;

/** @param {URLSearchParams} fields @returns {Place | null} */
export function placeIn(fields) {
  const [start, end] = ["from", "to"].map((name) => Number.parseFloat(fields.get(name) ?? ""));
  return start <= end ? { start, end, track: fields.get("track") } : null;
}

/**
 * The stretch is selected, so that a class's key relabels it.
 * @param {Session} session @param {Place} place
 */
export function showPlace(session, place) {
  const { editor, view, player, info } = session;
  const [start, end] = [place.start, place.end].map((e) => Math.max(0, Math.min(e, info.end_s)));
  const span = Math.max(LEAST_SHOWN_S, 3 * (end - start));
  session.rest();
  editor.useTrack(editor.tracks.find((each) => each === place.track) ?? editor.track);
  view.show((start + end - span) / 2, span);
  player.seek(start);
  document.querySelector(".list [aria-current]")?.scrollIntoView({ block: "nearest" });
  if (start < end) editor.select(null, { start, end, track: editor.track });
}
