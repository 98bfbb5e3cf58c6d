/** What can be done to a recording's labels, by key or by pointer. */

/** @import {LabelEdit, Mark} from "../types.js" */
/** @import {Span} from "./marks.js" */
/** @import {Session} from "./session.js" */
import { askForFolder } from "../recordings/questions.js";
import { refresh } from "../shell/frames.js";
import { announce, notify } from "../shell/messages.js";
import { get, ServerError } from "../shell/server.js";
import { naturalOrder } from "../shell/wording.js";
import {
  ACCEPTED,
  cleared,
  isPoint,
  isSpotCheck,
  keyOf,
  markAt,
  PERSON,
  replaced,
  rounded,
  spanning,
} from "./marks.js";

const SAVE_EVERY_S = 0.4;
const SNAP_REACH_S = 1;

export class Editor {
  /** The track that keys label. */
  track = "";
  /** The class that a drag makes. */
  className = "";
  isSnapping = false;
  /** @type {Mark | null} */
  #selected = null;
  /** @type {Span | null} A stretch that is chosen in place of a label. */
  range = null;
  /**
   * The label that follows the playhead. It stops at `limit`, where the next label begins.
   * @type {{mark: Mark, limit: number, step: import("../study/history.js").Step | null, timer: number} | null}
   */
  growing = null;
  /** @type {Set<string>} Tracks that stay on the screen though they have no label. */
  #named;
  /** Where the last label that a key started begins. */
  #begunAt = -1;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.labels = session.labels;
    // Labels go on the tracks that the rest of the study uses, since `train` reads only one.
    this.#named = new Set([...session.study.rows.values()].flatMap((row) => row.tracks ?? []));
    this.track =
      this.tracks.find((e) => this.labels.marks.some((m) => m.track === e)) ?? this.tracks[0];
  }

  get tracks() {
    for (const mark of this.labels.marks) this.#named.add(mark.track);
    if (!this.#named.size) this.#named.add("");
    return [...this.#named].sort(naturalOrder);
  }

  get selected() {
    return this.#selected && this.labels.has(this.#selected) ? this.#selected : null;
  }

  /** @param {Mark | null} mark @param {Span | null} [range] */
  select(mark, range = null) {
    [this.#selected, this.range] = [mark, range];
    this.track = (mark ?? range)?.track ?? this.track;
    const { clock } = this.session;
    if (mark) announce(`${mark.label}, ${clock.text(mark.start)} to ${clock.text(mark.end)}`);
    refresh();
  }

  /** @param {string} track It is made if it is new. */
  useTrack(track) {
    this.finish();
    this.#named.add(track);
    this.track = track;
    this.select(null);
  }

  /** @param {string} old @param {string} track */
  renameTrack(old, track) {
    this.finish();
    const remove = this.labels.marks.filter((mark) => mark.track === old);
    this.do("renaming a track", { remove, add: remove.map((mark) => ({ ...mark, track })) });
    this.#named.delete(old);
    this.useTrack(track);
  }

  /** @param {string} title @param {LabelEdit} edit */
  do(title, edit) {
    this.finish();
    return this.#send(title, edit);
  }

  /** @param {string} label @param {Span} span @returns {Mark} */
  newMark(label, { start, end, track }) {
    const extra = this.session.cameras.stampAt(start);
    return spanning({ label, start, end, track, source: PERSON, extra }, start, end);
  }

  /** @param {string} title @param {Mark[]} fresh The first is then selected. @param {Mark[]} [old] */
  put(title, fresh, old = []) {
    this.finish();
    if (!old.every((mark) => this.labels.has(mark)))
      return notify("That label changed meanwhile. Try again.");
    this.do(title, replaced(this.labels.marks, fresh, old));
    this.select(fresh[0]);
  }

  /**
   * Do something at a time, or at the change in the signal near it. Actions keep their order.
   * @param {number[]} times @param {(...times: number[]) => void} action @param {number} [reach]
   */
  snapped(times, action, reach = SNAP_REACH_S) {
    if (!this.isSnapping) return action(...times.map(rounded));
    const near = (/** @type {number} */ time) =>
      get("snap", { name: this.labels.name, time, reach: Math.min(reach, SNAP_REACH_S) }).catch(
        (error) => ServerError.from(error) && time,
      );
    const found = Promise.all(times.map(near));
    this.#turn = this.#turn
      .then(async () => action(...(await found).map(rounded)))
      .catch(reportError);
  }

  /** @param {string} label A class's key: it labels what is selected, or else starts a label. */
  press(label) {
    const { selected, range, session } = this;
    if (session.walk.isOn) return session.walk.answer(session, label);
    if (session.review.isMoving) return;
    this.className = label;
    if (range?.offer) return session.review.answer(session, label);
    const source = selected?.source === ACCEPTED ? PERSON : (selected?.source ?? PERSON);
    if (selected)
      this.put(`relabelling as “${label}”`, [{ ...selected, label, source }], [selected]);
    else if (range && !isPoint(range))
      this.put(`labelling “${label}”`, [this.newMark(label, range)]);
    else this.snapped([this.session.player.time], (time) => this.#begin(label, time));
    if (selected || range) this.select(null);
    refresh();
  }

  /** @param {string} label */
  addPoint(label) {
    const { time } = this.session.player;
    const mark = this.newMark(label, { start: time, end: time, track: this.track });
    this.#send(`the point “${label}”`, { remove: [], add: [mark] });
    announce(`Point ${label}`);
  }

  /** Where the growing label ends now. */
  get growingEnd() {
    const { mark, limit } = this.growing ?? { mark: null, limit: 0 };
    return Math.min(limit, Math.max(mark?.start ?? 0, rounded(this.session.player.time)));
  }

  /** @param {number} [end] End the growing label there, or at the playhead. */
  finish(end = this.growingEnd) {
    if (!this.growing) return;
    this.#grow(end);
    clearInterval(this.growing?.timer);
    this.growing = null;
    refresh();
  }

  /** @param {number} time The playhead is about to move there. */
  beforeMove(time) {
    if (!this.growing) return;
    const { mark, limit } = this.growing;
    // Going back to look at something must not wipe out what has been labelled.
    if (time < mark.start - SNAP_REACH_S * +this.isSnapping - 1e-6) this.finish();
    else if (time > limit) {
      this.finish(limit);
      notify(`“${mark.label}” ends where the next label begins.`);
    }
  }

  /** @param {1 | -1} direction */
  selectNext(direction) {
    this.finish();
    const { player } = this.session;
    const own = this.labels.marks.filter((mark) => mark.track === this.track);
    const at = own.findIndex((mark) => this.selected && keyOf(mark) === keyOf(this.selected));
    const fromPlayhead =
      direction > 0
        ? own.find((e) => e.start >= player.time)
        : own.findLast((e) => e.start < player.time);
    const mark = at < 0 ? fromPlayhead : own[at + direction];
    if (!mark) return;
    player.seek(mark.start);
    this.select(mark);
  }

  /** The selected label, or else the one at the playhead. */
  get target() {
    const { player, view } = this.session;
    return (
      this.selected ??
      markAt(this.labels.marks, this.track, rounded(player.time), 4 * view.perPixel)
    );
  }

  /** @param {"start" | "end"} edge Put that edge of the selection at the playhead. */
  setEdge(edge) {
    this.finish();
    this.snapped([this.session.player.time], (time) => {
      const { selected, range, track } = this;
      if (selected) return this.resize(selected, edge, time);
      const span = { ...(range ?? { start: time, end: time, track }), [edge]: time };
      this.select(null, span.start <= span.end ? span : { start: time, end: time, track });
    });
  }

  /**
   * The label with one edge moved, and any neighbour that shares that edge and so follows it.
   * @param {Mark} mark @param {"start" | "end"} edge @param {number} time @param {boolean} [isAlone]
   */
  resized(mark, edge, time, isAlone = false) {
    const other = edge === "start" ? "end" : "start";
    const least = 1 / this.session.info.rate_hz;
    const at = rounded(
      edge === "start" ? Math.min(time, mark.end - least) : Math.max(time, mark.start + least),
    );
    if (isPoint(mark)) return { fresh: [spanning(mark, time, time)], old: [mark] };
    // A spot check must not spread over time that was not drawn at random.
    const touches = (/** @type {Mark} */ e) =>
      e.track === mark.track &&
      e[other] === mark[edge] &&
      !isPoint(e) &&
      isSpotCheck(e) === isSpotCheck(mark);
    const isShrinking = at > mark.start && at < mark.end;
    const neighbours = isShrinking && !isAlone ? this.labels.marks.filter(touches) : [];
    return {
      fresh: [{ ...mark, [edge]: at }, ...neighbours.map((e) => ({ ...e, [other]: at }))],
      old: [mark, ...neighbours],
    };
  }

  /** @param {Mark} mark @param {"start" | "end"} edge @param {number} time @param {boolean} [isAlone] */
  resize(mark, edge, time, isAlone) {
    const { fresh, old } = this.resized(mark, edge, time, isAlone);
    this.put(`resizing “${mark.label}”`, fresh, old);
  }

  /** @param {Mark} mark @param {number} seconds It stays within the recording. */
  moved(mark, seconds) {
    const latest = Math.max(0, this.session.info.end_s - mark.end);
    const by = Math.min(latest, Math.max(Math.min(0, -mark.start), seconds));
    return spanning(mark, mark.start + by, mark.end + by);
  }

  /** @param {number} seconds */
  nudge(seconds) {
    this.finish();
    const mark = this.target;
    if (mark) this.put(`moving “${mark.label}”`, [this.moved(mark, seconds)], [mark]);
  }

  split() {
    this.finish();
    const time = rounded(this.session.player.time);
    const mark = markAt(
      this.labels.marks.filter((each) => !isPoint(each)),
      this.track,
      time,
    );
    if (!mark || mark.start === time) return notify("Put the playhead inside a label to split it.");
    const halves = [spanning(mark, time, mark.end), spanning(mark, mark.start, time)];
    this.put(`splitting “${mark.label}”`, halves, [mark]);
  }

  /** Join a label to the next on its track. The first gives its class. */
  merge() {
    this.finish();
    const mark = this.target;
    const next =
      mark &&
      this.labels.marks.find((e) => e.track === mark.track && e.start > mark.start && !isPoint(e));
    if (!mark || !next || isPoint(mark)) return notify("Select a label that another follows.");
    const [own, other] = [mark, next].map(isSpotCheck);
    if ((own || other) && !(own && other && next.start <= mark.end))
      return notify("A spot check merges only with its own parts, or it would not be random.");
    this.put(
      `merging “${mark.label}”`,
      [spanning(mark, mark.start, Math.max(mark.end, next.end))],
      [mark, next],
    );
  }

  remove() {
    this.finish();
    const { range, target } = this;
    if (range?.offer) return notify("A guess is not saved, so there is nothing to delete.");
    if (range && !isPoint(range)) {
      const edit = cleared(this.labels.marks, range);
      const inside = this.labels.marks.filter(
        (e) => e.track === range.track && e.start >= range.start && e.end <= range.end,
      );
      this.do("clearing a stretch", {
        ...edit,
        remove: [...edit.remove, ...inside.filter(isPoint)],
      });
    } else if (target) {
      this.do(`deleting “${target.label}”`, { remove: [target], add: [] });
      announce(`Deleted ${target.label}`);
    }
    this.select(null);
  }

  /** @param {string} label @param {number} time The same key again only ends the label. */
  #begin(label, time) {
    const old = this.growing?.mark;
    const start = old ? Math.max(old.start, time) : time;
    this.finish(Math.min(start, this.growing?.limit ?? start));
    if (old?.label === label || !this.canSave()) return;
    // If this key was just pressed too late, the label that it started is not in the way.
    const isLate = (/** @type {Mark} */ e) => e.label === label && e.start === this.#begunAt;
    const next = this.labels.marks.find(
      (e) => e.track === this.track && e.start > start && !isPoint(e) && !isLate(e),
    );
    const mark = this.newMark(label, { start, end: start, track: this.track });
    this.#begunAt = start;
    const timer = setInterval(() => this.#grow(this.growingEnd), 1000 * SAVE_EVERY_S);
    this.growing = {
      mark,
      limit: next?.start ?? Math.max(start, rounded(this.session.info.end_s)),
      step: null,
      timer,
    };
    announce(`Labelling ${label}`);
  }

  /** @param {number} end Save the growing label as far as this, as one step of the history. */
  #grow(end) {
    const { growing } = this;
    if (!growing || end === growing.mark.end) return;
    const saved = growing.mark;
    const old = this.session.study.history.withdraw(growing.step) ? [] : [saved];
    growing.mark = { ...saved, end };
    const edit = replaced(
      this.labels.marks,
      isPoint(growing.mark) ? [] : [growing.mark],
      old.filter((e) => !isPoint(e)),
    );
    growing.step = this.#send(`labelling “${saved.label}”`, edit);
  }

  /** @param {string} title @param {LabelEdit} edit */
  #send(title, edit) {
    const { study } = this.session;
    const change = this.canSave() && this.labels.change(edit);
    if (!change) return null;
    study.classes.keep();
    return study.history.do(title, [change]);
  }

  /** If labels have nowhere to go yet, it asks where. */
  canSave() {
    const { study, player } = this.session;
    if (!study.project?.suggested_folder) return true;
    player.pause();
    askForFolder(study);
    return false;
  }
}
