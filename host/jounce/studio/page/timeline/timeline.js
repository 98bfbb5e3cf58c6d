/** The timeline: an axis, lanes of signals and tracks of labels, on one canvas. */

/** @import {Mark} from "../types.js" */
/** @import {Session} from "../label/session.js" */
/** @import {Band, Canvas} from "./draw-signal.js" */
/** @import {Lane} from "./lanes.js" */
/** @typedef {{isAxis?: boolean, isSpectrogram?: boolean, isGuesses?: boolean, lane?: Lane, track?: string}} Content */
import { drawCheck } from "../checks/draw.js";
import { drawGuesses } from "../guesses/draw.js";
import { guessesHead } from "../guesses/views.js";
import { replaced, unlabelledParts } from "../label/marks.js";
import { h } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { get, ServerError } from "../shell/server.js";
import { duration } from "../shell/wording.js";
import { drawSelection, drawStripes, drawTrack } from "./draw-labels.js";
import { drawChannel, drawGaps, partsOf, valueTicks } from "./draw-signal.js";
import { Gestures } from "./gestures.js";
import { laneHead, spectrogramHead, trackHead } from "./gutter.js";
import { Lanes } from "./lanes.js";
import { Overview } from "./overview.js";
import { Signal } from "./ranges.js";
import { Spectrogram } from "./spectrogram.js";
import { currentTheme, element, penFor } from "./surface.js";

export class Timeline {
  lanes = new Lanes();
  canvas = element("canvas", "");
  playhead = element("div", "playhead");
  surface = element("div", "surface", this.canvas, this.playhead);
  caption = element("small", "caption");
  /** @type {(Content & Band)[]} */
  #rows = [];
  /** @type {Content[]} */
  #contents = [];
  #lanesBand = { top: 0, height: 0 };
  #theme = currentTheme();
  /** @type {unknown[]} All that the last picture depended on. */
  #drawn = [];

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.overview = new Overview(session);
    this.gestures = new Gestures(session, this.surface);
    this.spectrogram = new Spectrogram(session.labels.name, session.ended.signal);
    Object.assign(this.surface, { id: "timeline", tabIndex: 0, role: "application" });
    this.surface.ariaLabel = "Timeline. Press the question mark for its keys.";
    this.reload();
  }

  reload() {
    const { info, labels, ended } = this.session;
    const source = { name: labels.name, gyroscope: true };
    this.lanes.signals = [new Signal(info, { ...source, gyroscope: false }, ended.signal)];
    get("recording", source, { signal: ended.signal }).then((gyroscope) => {
      if (gyroscope) this.lanes.signals[1] = new Signal(gyroscope, source, ended.signal);
      refresh();
    }, ServerError.from);
  }

  focus() {
    this.surface.focus({ preventScroll: true });
  }

  /** @param {number} time Turn the page if the playhead would leave the view. */
  follow(time) {
    const { view, player } = this.session;
    const wasLookingAway =
      player.isPlaying && !view.holds(player.time) && Math.abs(time - player.time) < view.span;
    if (view.holds(time) || wasLookingAway) return;
    view.show(time - view.span * (player.isPlaying ? 0.05 : 0.5));
  }

  /** @param {number} y */
  rowAt(y) {
    return this.#rows.find((row) => y >= this.#visible(row)[0] && y < this.#visible(row)[1]);
  }

  /** @param {Content & Band} row Its top and bottom. The lanes scroll, so that the tracks stay in view. */
  #visible(row) {
    const { top, height } = row.lane || row.isSpectrogram ? this.#lanesBand : row;
    return [Math.max(top, row.top), Math.min(top + height, row.top + row.height)];
  }

  view() {
    const { session, lanes } = this;
    const [all, { tracks }] = [lanes.all, session.editor];
    const spectra = lanes.hasSpectrogram ? [{ isSpectrogram: true }] : [];
    this.#contents = [
      { isAxis: true },
      ...all.map((lane) => ({ lane })),
      ...spectra,
      ...tracks.map((track) => ({ track })),
      ...(session.review.isOn ? [{ isGuesses: true }] : []),
    ];
    return h(
      "section.timeline",
      { key: session, "aria-label": "Signal and labels" },
      h(
        ".head.whole",
        {},
        h("strong", {}, duration(session.info.end_s)),
        h("small", {}, `${Number(session.info.rate_hz.toPrecision(4))} Hz`),
      ),
      this.overview.element,
      h(
        ".rows",
        {},
        this.surface,
        h(
          ".gutter",
          {},
          h(".head.axis", {}, this.caption),
          h(
            ".lanes.scrolling",
            { onscroll: refresh },
            all.map((lane) => laneHead(session, lane)),
            spectra.map(spectrogramHead),
          ),
          tracks.map((track, index) => trackHead(session, track, index === tracks.length - 1)),
          session.review.isOn && guessesHead(session),
        ),
      ),
    );
  }

  /** @param {boolean} isWhole Whether anything but the view and the playhead may have changed. */
  paint(isWhole) {
    const { view, player, editor, clock } = this.session;
    if (isWhole) this.#measure();
    const ranges = [
      ...this.lanes.signals.map((each) => each.detail),
      ...(this.lanes.hasSpectrogram ? [this.spectrogram.ranges] : []),
    ];
    const now = [
      view.start,
      view.span,
      this.gestures.preview,
      editor.growing && editor.growingEnd,
      ...ranges.map((each) => each.latest),
    ];
    for (const each of ranges) each.need(view);
    if (isWhole || now.some((each, index) => each !== this.#drawn[index])) {
      this.#drawn = now;
      this.#draw({
        pen: penFor(this.canvas, view.width, this.surface.clientHeight),
        view,
        theme: this.#theme,
      });
      this.caption.textContent =
        clock.day(view.start) || (clock.isWall ? "Time of day" : "Elapsed");
      this.surface.ariaBusy = String(!ranges.every((each) => each.isSharp(view)));
      Object.assign(this.surface.dataset, { start: view.start, end: view.end });
    }
    this.playhead.hidden = !view.holds(player.time);
    this.playhead.style.transform = `translateX(${Math.min(view.x(player.time), view.width - 1)}px)`;
    this.overview.place();
  }

  #measure() {
    const gutter = /** @type {Element} */ (this.surface.nextElementSibling);
    const origin = gutter.getBoundingClientRect().top;
    /** @param {Element} part */
    const bandOf = (part) => {
      const { top, bottom } = part.getBoundingClientRect();
      return {
        top: Math.round(top - origin),
        height: Math.round(bottom - origin) - Math.round(top - origin),
      };
    };
    if (!this.#rows.length && document.activeElement === document.body) this.focus();
    const heads = [...gutter.querySelectorAll(".head")];
    this.#rows = heads.map((head, index) => ({ ...this.#contents[index], ...bandOf(head) }));
    this.#lanesBand = bandOf(gutter.children[1]);
    this.session.view.width = Math.max(1, this.surface.clientWidth);
    this.#theme = currentTheme();
    this.overview.draw(this.#theme);
  }

  /** @param {Canvas} canvas */
  #draw(canvas) {
    const [{ pen, view, theme }, { clock, editor, study, walk }] = [canvas, this.session];
    const band = this.#lanesBand;
    const colourOf = (/** @type {string} */ label) => study.classes.colourOf(label);
    const { marks, chosen } = this.#marks();
    const byTrack = Map.groupBy(marks, (mark) => mark.track);
    pen.globalAlpha = 0.1;
    drawStripes(canvas, byTrack.get(editor.track) ?? [], colourOf, band);
    if (chosen) drawStripes(canvas, [editor.newMark("", chosen)], () => theme("accent"), band);
    pen.globalAlpha = 1;
    for (const { time, text, isDay } of clock.ticks(view.start, view.end, view.width / 110)) {
      pen.fillStyle = theme("grid");
      pen.fillRect(Math.round(view.x(time)), 6, 1, band.top + band.height - 6);
      pen.fillStyle = theme(isDay ? "text" : "muted");
      pen.fillText(text, Math.round(view.x(time)) + 6, band.top / 2);
    }
    for (const row of this.#rows) {
      const [top, bottom] = this.#visible(row);
      if (top >= bottom) continue;
      pen.save();
      pen.beginPath();
      pen.rect(0, top, view.width, bottom - top);
      pen.clip();
      if (row.lane) this.#drawLane(canvas, row.lane, row);
      if (row.isSpectrogram) this.spectrogram.draw(canvas, row);
      if (row.isSpectrogram) drawScale(canvas, row, [0, this.session.info.rate_hz / 2]);
      if (row.track !== undefined) drawTrack(canvas, byTrack.get(row.track) ?? [], colourOf, row);
      if (row.isGuesses) drawGuesses(canvas, this.#guesses(marks), colourOf, row);
      if (
        chosen &&
        (chosen === editor.range && editor.range.offer ? row.isGuesses : chosen.track === row.track)
      )
        drawSelection(canvas, chosen, row);
      pen.restore();
      pen.fillStyle = theme("line");
      pen.fillRect(0, bottom - 1, view.width, 1);
    }
    const height = this.surface.clientHeight - band.top;
    if (walk.isIn(this.session)) drawCheck(canvas, walk.parts, { top: band.top, height });
    else if (editor.range?.offer?.stretch)
      drawCheck(canvas, [editor.range], { top: band.top, height });
  }

  /** @param {Mark[]} marks The guesses, with the selected one as it was offered. */
  #guesses(marks) {
    const { guesses, editor, labels } = this.session;
    const { range, track } = editor;
    if (!range?.offer)
      return marks === labels.marks ? guesses.shown : unlabelledParts(guesses.shown, marks, track);
    const { label, confidence = guesses.at((range.start + range.end) / 2)?.confidence ?? 0 } =
      range.offer;
    const others = unlabelledParts(guesses.shown, [editor.newMark("", range)], track);
    const offered = label === null ? [] : [{ ...range, label, confidence }];
    return [...others, ...offered].sort((a, b) => a.start - b.start);
  }

  /** The labels as they would be if the drag, or the growing label, ended now. */
  #marks() {
    const { labels, editor, walk } = this.session;
    if (walk.isOn)
      return {
        marks: this.session.visibleMarks,
        chosen: walk.isIn(this.session) ? walk.part : null,
      };
    const growing = editor.growing && { ...editor.growing.mark, end: editor.growingEnd };
    const { fresh, old } = this.gestures.preview ?? {
      fresh: growing ? [growing] : [],
      old: editor.growing ? [editor.growing.mark] : [],
    };
    if (!fresh.length) return { marks: labels.marks, chosen: editor.selected ?? editor.range };
    const edit = labels.change(replaced(labels.marks, fresh, old))?.edit ?? { remove: [], add: [] };
    const marks = [...labels.without(edit.remove), ...edit.add].sort((a, b) => a.start - b.start);
    return { marks, chosen: this.gestures.preview && fresh[0] };
  }

  /** @param {Canvas} canvas @param {Lane} lane @param {Band} band */
  #drawLane(canvas, lane, band) {
    const [{ pen, view, theme }, channels] = [
      canvas,
      lane.channels.filter((each) => this.lanes.isShown(each)),
    ];
    if (!channels.length) return;
    const [parts, scale] = [partsOf(lane.signal, view), this.lanes.scaleOf(lane)];
    pen.fillStyle = theme("grid");
    for (const { y } of valueTicks(band.height, scale))
      pen.fillRect(0, band.top + y, view.width, 1);
    for (const part of parts) drawGaps(canvas, part, band);
    // Where they overlap, the length lies behind the axes, and each lets the others show through.
    pen.globalAlpha = channels.length > 1 ? 0.8 : 1;
    for (const { column, colour } of channels.toReversed()) {
      pen.fillStyle = pen.strokeStyle = theme(colour);
      for (const part of parts) drawChannel(canvas, part, column, band, scale);
    }
    drawScale(canvas, band, scale);
  }
}

/** @param {Canvas} canvas @param {Band} band @param {number[]} scale */
function drawScale({ pen, theme }, band, scale) {
  for (const { y, text } of valueTicks(band.height, scale)) {
    [pen.fillStyle, pen.globalAlpha] = [theme("panel"), 0.8];
    pen.fillRect(2, band.top + y - 7, pen.measureText(text).width + 6, 14);
    [pen.fillStyle, pen.globalAlpha] = [theme("muted"), 1];
    pen.fillText(text, 5, band.top + y + 0.5);
  }
}
