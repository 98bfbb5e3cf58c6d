/**
 * The walk through spot checks. The label files say which are done, and the browser keeps the rest:
 * the stretches, the place among them, the splits, and those that could not be told.
 */

/** @import {Draw, LabelEdit, Stretch} from "../types.js" */
/** @import {Session} from "../label/session.js" */
/** @import {Study} from "../study/study.js" */
/**
 * @typedef {object} Place What an undo puts back.
 * @property {number} at The number of the check.
 * @property {number} part The number of its part, if it is split.
 * @property {number[]} cuts Where that check is split, beside the edges of its labels.
 * @property {number[]} skipped The checks that could not be told.
 * @typedef {{draw: Draw, track: string, isOn: boolean, place: Place}} State
 */
import { cleared, isSpotCheck, ROUNDING_S, replaced, rounded, SPOT_CHECK } from "../label/marks.js";
import { labelAddress } from "../recordings/screen.js";
import { refresh } from "../shell/frames.js";
import { announce, notify } from "../shell/messages.js";

export class Walk {
  /** @type {State | null | undefined} Undefined until the browser's copy has been read. */
  #state;
  /** @type {Session | null} The session that has been brought to the current part. */
  #cued = null;
  /** @type {{sources: unknown[], isAny: boolean}} */
  #open = { sources: [], isAny: false };

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
  }

  get state() {
    if (this.#state === undefined && this.study.project)
      this.#state = JSON.parse(localStorage.getItem(this.#key) ?? "null");
    return this.#state ?? null;
  }

  get #key() {
    return `spot checks of ${this.study.project?.id}`;
  }

  get isOn() {
    return Boolean(this.state?.isOn);
  }

  /** Whether a check is being judged, or may yet be. */
  get needsBlindness() {
    // It is asked in every frame.
    const sources = [this.state, this.study.rows, this.study.labels?.marks];
    if (sources.some((each, index) => each !== this.#open.sources[index]))
      this.#open = { sources, isAny: this.outcomes.includes("open") };
    return this.isOn || this.#open.isAny;
  }

  get stretches() {
    return this.state?.draw.stretches ?? [];
  }

  /** @returns {Place} */
  get place() {
    return this.state?.place ?? { at: 0, part: 0, cuts: [], skipped: [] };
  }

  /** @returns {("labelled" | "skipped" | "open")[]} What has become of each check. */
  get outcomes() {
    return this.stretches.map((stretch, number) => {
      const seconds = this.#labelsOf(stretch).reduce((sum, e) => sum + e.end - e.start, 0);
      if (seconds >= stretch.end - stretch.start - 2 * ROUNDING_S) return "labelled";
      return this.place.skipped.includes(number) ? "skipped" : "open";
    });
  }

  /** The current check, as the spans that get a class each. */
  get parts() {
    const [stretch, track] = [this.stretches[this.place.at], this.state?.track ?? ""];
    const edges = [...this.place.cuts, ...this.#labelsOf(stretch).flatMap((e) => [e.start, e.end])];
    const inner = edges.filter(
      (e) => e > stretch.start + ROUNDING_S && e < stretch.end - ROUNDING_S,
    );
    const ends = [...new Set([...inner, stretch.end])].sort((a, b) => a - b);
    return ends.map((end, index) => ({ start: ends[index - 1] ?? stretch.start, end, track }));
  }

  get part() {
    return this.parts[this.place.part] ?? this.parts[0];
  }

  /** @param {Session | null} session Whether the current check is in its recording. */
  isIn(session) {
    return this.isOn && session?.labels.name === this.stretches[this.place.at].recording;
  }

  /** @param {Draw} draw @param {string} track */
  begin(draw, track) {
    this.#state = { draw, track, isOn: true, place: { at: 0, part: 0, cuts: [], skipped: [] } };
    this.go(0);
  }

  pause() {
    this.#keep({ isOn: false });
  }

  /** Drop the checks that are still open. */
  end() {
    const { outcomes, state } = this;
    if (!state) return;
    const isKept = (/** @type {unknown} */ _, /** @type {number} */ at) => outcomes[at] !== "open";
    const stretches = this.stretches.filter(isKept);
    const skipped = outcomes.filter(isKept).flatMap((each, at) => (each === "skipped" ? [at] : []));
    const place = { at: 0, part: 0, cuts: [], skipped };
    if (!stretches.length) this.#state = null;
    this.#keep({ draw: { ...state.draw, stretches }, place, isOn: false });
  }

  /** @param {number} at */
  go(at) {
    if (this.stretches[at]) this.#arrive({ ...this.place, at, part: 0, cuts: [] });
  }

  /** @param {1 | -1} direction To the next part or check, or the one before. */
  step(direction) {
    const part = this.place.part + direction;
    if (this.parts[part]) this.#arrive({ ...this.place, part });
    else this.go(this.place.at + direction);
  }

  /** @param {Session} session @param {string} label Give it to the current part, and move on. */
  answer(session, label) {
    if (!this.#isReady(session)) return;
    const mark = { ...session.editor.newMark(label, this.part), source: SPOT_CHECK };
    const part = this.place.part + 1;
    const next = this.parts[part] ? { ...this.place, part } : this.#following;
    const skipped = this.place.skipped.filter((number) => number !== this.place.at);
    const edit = replaced(session.labels.marks, [mark]);
    this.#do(`the spot check “${label}”`, { ...next, skipped }, session, edit);
  }

  /** @param {Session | null} session Half a check would be no random stretch, so all of it goes. */
  skip(session) {
    const { at, skipped } = this.place;
    const next = { ...this.#following, skipped: [...new Set([...skipped, at])] };
    if (!session) this.#do("“cannot tell”", next);
    else if (this.#isReady(session)) this.#do("“cannot tell”", next, session, this.#wiped(session));
  }

  /** @param {Session} session At the playhead. */
  split(session) {
    if (!this.#isReady(session)) return;
    session.player.pause();
    const [time, least] = [rounded(session.player.time), 1 / session.info.rate_hz];
    const part = this.parts.findIndex((e) => time >= e.start + least && time <= e.end - least);
    if (part < 0) return notify("Put the playhead where the activity changes, and split there.");
    const first = Math.min(part, this.place.part);
    this.#do("splitting a spot check", {
      ...this.place,
      part: first,
      cuts: [...this.place.cuts, time],
    });
  }

  /** @param {Session} session Start the check afresh, with no split and no label. */
  clear(session) {
    if (!this.#isReady(session)) return;
    const next = { ...this.place, part: 0, cuts: [] };
    this.#do("clearing a spot check", next, session, this.#wiped(session));
  }

  /** @param {Session} session Bring the view and the videos to the current part, once. */
  cue(session) {
    if (!this.isIn(session) || this.#cued === session) return;
    this.#cued = session;
    const [{ start, end }, { at }] = [this.stretches[this.place.at], this.place];
    session.cue({ start, end }, 1.6);
    session.editor.useTrack(this.part.track);
    session.player.seek(this.part.start);
    announce(`Spot check ${at + 1}, in ${session.labels.name} at ${session.clock.text(start)}`);
  }

  /** The place after this check: the next that is open, or else this one. */
  get #following() {
    const [{ outcomes }, { at }] = [this, this.place];
    const open = [...outcomes.keys()].filter((each) => each !== at && outcomes[each] === "open");
    return {
      ...this.place,
      at: open.find((each) => each > at) ?? open[0] ?? at,
      part: 0,
      cuts: [],
    };
  }

  /** @param {Stretch} stretch The open recording's labels are newer than its row. */
  #labelsOf({ recording, start, end }) {
    const { labels, rows } = this.study;
    const checks =
      labels?.name === recording ? labels.marks.filter(isSpotCheck) : rows.get(recording)?.checks;
    return (checks ?? []).filter(
      (e) => e.track === this.state?.track && e.start < end && e.end > start,
    );
  }

  /** @param {Session} session */
  #wiped({ labels }) {
    const span = { ...this.stretches[this.place.at], track: this.part.track };
    return cleared(labels.marks.filter(isSpotCheck), span);
  }

  /** @param {Session} session A check is never answered unseen: the first key only goes to it. */
  #isReady(session) {
    const isReady = this.isIn(session) && this.#cued === session;
    if (!isReady) this.#arrive(this.place);
    return isReady;
  }

  /** @param {string} title @param {Place} next @param {Session} [session] @param {LabelEdit} [edit] */
  #do(title, next, session, edit) {
    const [before, draw] = [this.place, this.state?.draw];
    const change = edit && session?.labels.change(edit);
    if (change) this.study.classes.keep();
    this.study.history.do(title, change ? [change] : []).follow = (isUndone) => {
      if (this.state?.draw === draw) this.#arrive(isUndone ? before : next);
    };
    this.#arrive(next);
  }

  /** @param {Place} place */
  #arrive(place) {
    this.#cued = null;
    this.#keep({ place, isOn: true });
    location.hash = labelAddress(this.stretches[place.at].recording);
  }

  /** @param {Partial<State>} changes */
  #keep(changes) {
    this.#state = this.state && { ...this.state, ...changes };
    refresh();
    try {
      localStorage.setItem(this.#key, JSON.stringify(this.#state));
    } catch {
      notify("The browser has no room to remember these spot checks. Their labels are saved.");
    }
  }
}
