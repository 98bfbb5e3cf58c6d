/** What the mouse, a pen and fingers do on the timeline. */

/** @import {Mark} from "../types.js" */
/** @import {Session} from "../label/session.js" */
/**
 * @typedef {{x: number, y: number, time: number, isAlt: boolean}} Place
 * @typedef {{cursor: string, move(to: Place): void, drop?(at: Place): void, click?(): void}} Drag
 */
import { isPoint, markAt, rounded } from "../label/marks.js";
import { redraw } from "../shell/frames.js";
import { clamp } from "./view.js";

const GRIP_PIXELS = 5;
const SNAP_PIXELS = 30;

export class Gestures {
  /** @type {{fresh: Mark[], old: Mark[]} | null} What a drag would do if it ended now. */
  preview = null;
  /** @type {Map<number, Place>} */
  #pointers = new Map();
  /** @type {{drag: Drag, from: Place, hasMoved: boolean} | null} */
  #held = null;

  /** @param {Session} session @param {HTMLElement} surface */
  constructor(session, surface) {
    this.session = session;
    this.surface = surface;
    surface.onpointerdown = (event) => this.#press(event);
    surface.onpointermove = (event) => this.#move(event);
    surface.onpointerup = surface.onpointercancel = (event) => this.#release(event);
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    surface.ondblclick = (event) => {
      const mark = this.#markAt(this.#place(event)) ?? this.#guessAt(this.#place(event));
      if (mark) session.view.frame(mark.start, mark.end);
    };
  }

  /** @param {MouseEvent} event @returns {Place} */
  #place({ clientX, clientY, altKey }) {
    const [{ left, top }, { view }] = [this.surface.getBoundingClientRect(), this.session];
    const time = clamp(view.time(clientX - left), 0, view.total);
    return { x: clientX - left, y: clientY - top, time, isAlt: altKey };
  }

  /** @param {WheelEvent} event A pinch on a touchpad comes as a wheel with Ctrl. */
  #wheel(event) {
    event.preventDefault();
    const [{ view, timeline }, { y, time }] = [this.session, this.#place(event)];
    const [across, down] = [event.deltaX, event.deltaY].map(
      (each) => each * (event.deltaMode ? 30 : 1),
    );
    const factor = Math.exp(event.ctrlKey ? clamp(down, -30, 30) / 70 : down / 330);
    const row = timeline.rowAt(y);
    if (event.altKey && row?.lane)
      timeline.lanes.scale(row.lane, factor, 1 - (y - row.top) / row.height);
    else if (event.shiftKey || Math.abs(across) > Math.abs(down))
      view.show(view.time(across || down));
    else view.zoom(factor, time);
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button > 1) return;
    const from = this.#place(event);
    this.surface.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, from);
    const drag = event.button ? this.#pan(from) : this.#dragAt(from, event.shiftKey);
    [this.#held, this.preview] = [
      this.#pointers.size > 1 ? null : { drag, from, hasMoved: false },
      null,
    ];
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [place, held] = [this.#place(event), this.#held];
    if (this.#pointers.size === 2) this.#pinch(event.pointerId, place);
    else if (held) {
      held.hasMoved ||= Math.abs(place.x - held.from.x) > 3;
      if (held.hasMoved) held.drag.move(place);
      redraw();
    } else {
      this.surface.style.cursor = this.#dragAt(place, event.shiftKey).cursor;
      const guess = this.#guessAt(place);
      this.surface.title = guess
        ? `${guess.label}? Confidence ${guess.confidence.toFixed(2)}`
        : (this.#markAt(place)?.label ?? "");
    }
    if (this.#pointers.has(event.pointerId)) this.#pointers.set(event.pointerId, place);
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const held = event.type === "pointerup" ? this.#held : null;
    this.#pointers.delete(event.pointerId);
    [this.#held, this.preview] = [null, null];
    if (held?.hasMoved) held.drag.drop?.(this.#place(event));
    else held?.drag.click?.();
    redraw();
  }

  /** @param {number} id @param {Place} place */
  #pinch(id, place) {
    const { view } = this.session;
    const [before, other] = [...this.#pointers]
      .sort(([a]) => (a === id ? -1 : 1))
      .map(([, each]) => each.x);
    const apart = (/** @type {number} */ x) => Math.max(20, Math.abs(x - other));
    view.zoom(apart(before) / apart(place.x), view.time(other));
  }

  /** @param {Place} place */
  #markAt({ y, time }) {
    const [{ timeline, visibleMarks, view }, reach] = [this.session, GRIP_PIXELS + 1];
    const track = timeline.rowAt(y)?.track;
    return track === undefined
      ? undefined
      : markAt(visibleMarks, track, time, reach * view.perPixel);
  }

  /** @param {Place} place */
  #guessAt({ y, time }) {
    const { timeline, guesses } = this.session;
    return timeline.rowAt(y)?.isGuesses ? guesses.at(time) : undefined;
  }

  /** @param {Place} from @param {boolean} isShift @returns {Drag} */
  #dragAt(from, isShift) {
    const { timeline, editor, player, study, walk } = this.session;
    const row = timeline.rowAt(from.y);
    if (row?.isAxis) {
      return {
        cursor: "col-resize",
        move: (to) => player.seek(to.time),
        click: () => player.seek(from.time),
      };
    }
    if (walk.isOn) return this.#pan(from);
    if (isShift) return this.#stretch(from, row?.track ?? editor.track, "");
    if (row?.isGuesses) return this.#amongGuesses(from);
    if (row?.track === undefined) return this.#pan(from);
    const label = study.classes.byName.has(editor.className) ? editor.className : "";
    return this.#change(from, row.track) ?? this.#stretch(from, row.track, label);
  }

  /** @param {Place} from @returns {Drag} A click selects a guess, and a drag a range of them. */
  #amongGuesses(from) {
    const [{ editor, player, review }, guess] = [this.session, this.#guessAt(from)];
    const stretch = this.#stretch(from, editor.track, "");
    if (!guess) return stretch;
    const click = () => {
      review.select(this.session, guess);
      player.seek(from.time);
    };
    return { ...stretch, cursor: "pointer", click };
  }

  /** @param {Place} from @returns {Drag} */
  #pan(from) {
    const { view, player, editor } = this.session;
    const click = () => {
      const { range } = editor;
      player.seek(from.time);
      // Looking around inside a stretch that is being judged must not drop it.
      if (!(range?.offer && range.start <= from.time && from.time <= range.end))
        editor.select(null);
    };
    return { cursor: "default", move: (to) => view.show(from.time - to.x * view.perPixel), click };
  }

  /** @param {Place} from @param {string} track @param {string} label Without one, it only selects. @returns {Drag} */
  #stretch(from, track, label) {
    const { editor, player, view } = this.session;
    /** @param {number} a @param {number} b */
    const span = (a, b) => ({
      start: rounded(Math.min(a, b)),
      end: rounded(Math.max(a, b)),
      track,
    });
    return {
      cursor: "crosshair",
      move: ({ time }) => {
        if (label)
          this.preview = { fresh: [editor.newMark(label, span(from.time, time))], old: [] };
        else editor.select(null, span(from.time, time));
      },
      drop: ({ time }) => {
        const make = (/** @type {number} */ a, /** @type {number} */ b) => {
          if (label && a !== b)
            editor.put(`labelling “${label}”`, [editor.newMark(label, span(a, b))]);
          else editor.select(null, span(a, b));
        };
        const reach = Math.min(SNAP_PIXELS * view.perPixel, Math.abs(time - from.time) / 3);
        editor.snapped([from.time, time], make, reach);
      },
      click: () => {
        if (track !== editor.track) editor.useTrack(track);
        editor.select(null);
        player.seek(from.time);
      },
    };
  }

  /** @param {Place} from @param {string} track @returns {Drag | undefined} Moving or resizing a label. */
  #change(from, track) {
    const { editor, player, view, labels } = this.session;
    const grip = GRIP_PIXELS * view.perPixel;
    const near = [from.time - grip, from.time + grip].map((time) =>
      markAt(labels.marks, track, time),
    );
    const mark = this.#markAt(from) ?? near[0] ?? near[1];
    if (!mark) return undefined;
    const inner = Math.min(grip, (mark.end - mark.start) / 4);
    const isEdge = from.time < mark.start + inner || from.time > mark.end - inner;
    const edge = from.time < (mark.start + mark.end) / 2 ? "start" : "end";
    const click = () => {
      editor.finish();
      player.seek(isPoint(mark) ? mark.start : from.time);
      editor.select(mark);
    };
    if (isEdge || isPoint(mark)) {
      return {
        cursor: "ew-resize",
        move: (to) => {
          this.preview = editor.resized(mark, edge, to.time, to.isAlt);
        },
        drop: (at) =>
          editor.snapped(
            [at.time],
            (time) => editor.resize(mark, edge, time, at.isAlt),
            SNAP_PIXELS * view.perPixel,
          ),
        click,
      };
    }
    return {
      cursor: "grab",
      move: (to) => {
        this.preview = { fresh: [editor.moved(mark, to.time - from.time)], old: [mark] };
      },
      drop: (at) =>
        editor.put(`moving “${mark.label}”`, [editor.moved(mark, at.time - from.time)], [mark]),
      click,
    };
  }
}
