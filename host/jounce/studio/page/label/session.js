/** One open recording: its labels, view, playhead and videos. */

/** @import {RecordingInfo} from "../types.js" */
/** @import {Walk} from "../checks/walk.js" */
/** @import {Review} from "../guesses/review.js" */
/** @import {Labels} from "../study/labels.js" */
/** @import {Study} from "../study/study.js" */
import { Guesses } from "../guesses/guesses.js";
import { redraw, refresh } from "../shell/frames.js";
import { announce, isDialogOpen } from "../shell/messages.js";
import { Clock } from "../timeline/clock.js";
import { Timeline } from "../timeline/timeline.js";
import { View } from "../timeline/view.js";
import { Cameras } from "../video/cameras.js";
import { Player } from "../video/player.js";
import { Editor } from "./editor.js";
import { ACCEPTED } from "./marks.js";

export class Session {
  /** It ends the session's requests. */
  ended = new AbortController();

  /** @param {Study} study @param {RecordingInfo} info @param {Labels} labels @param {Review} review */
  constructor(study, info, labels, review) {
    this.study = study;
    this.review = review;
    /** @type {Walk} */
    this.walk = review.walk;
    this.info = info;
    this.labels = labels;
    this.clock = new Clock(info);
    this.view = new View(info.end_s, info.rate_hz);
    this.editor = new Editor(this);
    this.guesses = new Guesses(this);
    this.cameras = new Cameras(this);
    /** @type {Player} */
    this.player = new Player(
      info.end_s,
      1 / info.rate_hz,
      () => this.cameras.inStep,
      (time) => {
        this.editor.beforeMove(time);
        this.timeline.follow(time);
      },
    );
    this.timeline = new Timeline(this);
    study.history.settle = () => this.editor.finish();
    const { signal } = this.ended;
    // A hidden tab draws no frames, so nothing would follow the playhead.
    document.addEventListener("visibilitychange", () => this.rest(), { signal });
    addEventListener("pagehide", () => this.rest(), { signal });
  }

  /** The player that the keys and buttons move: a video's own while it is being lined up. */
  get controlled() {
    return this.cameras.sync?.player ?? this.player;
  }

  /** The part of a spot check, or the guess, that is being judged. Playing stops at its end. */
  get #checked() {
    const { range } = this.editor;
    return this.walk.isIn(this) ? this.walk.part : range?.offer ? range : null;
  }

  /** The labels to draw. An accepted guess could sway a spot check beside it. */
  get visibleMarks() {
    const { marks } = this.labels;
    return this.walk.isOn ? marks.filter((mark) => mark.source !== ACCEPTED) : marks;
  }

  /** @param {{start: number, end: number}} stretch @param {number} widths Of it, in the view. */
  cue({ start, end }, widths) {
    const span = Math.max(6, widths * (end - start));
    this.rest();
    this.view.show((start + end - span) / 2, span);
    this.player.seek(start);
  }

  /** @param {boolean} isWhole */
  paint(isWhole) {
    if (isWhole) this.walk.cue(this);
    if (isWhole) this.review.cue(this);
    if (isWhole) this.cameras.update();
    this.guesses.update();
    const [before, stop] = [this.player.time, this.#checked?.end ?? Infinity];
    for (const player of new Set([this.player, this.controlled])) {
      // No key could end a label behind a dialog.
      if (player.isPlaying && isDialogOpen()) player.pause();
      player.tick();
      if (player.isPlaying) redraw();
    }
    if (before < stop && this.player.time > stop) {
      this.player.pause();
      this.player.seek(stop);
    }
    this.timeline.paint(isWhole);
    const field = /** @type {HTMLInputElement | null} */ (document.getElementById("playhead-time"));
    if (field && field !== document.activeElement) field.value = this.clock.text(this.player.time);
  }

  togglePlay() {
    if (this.editor.range?.offer?.stretch) this.review.playsOn = !this.controlled.isPlaying;
    if (this.controlled.isPlaying) return this.controlled.pause();
    // Otherwise the first class key would relabel the selection.
    if (this.editor.selected) this.editor.select(null);
    if (this.#checked?.end === this.player.time) this.player.seek(this.#checked.start);
    this.controlled.play();
  }

  toggleSnap() {
    this.editor.isSnapping = !this.editor.isSnapping;
    announce(this.editor.isSnapping ? "Snap is on" : "Snap is off");
  }

  toggleClock() {
    this.clock.isWall = !this.clock.isWall && this.clock.hasWall;
    refresh();
  }

  /** @param {number} factor About the playhead, if that is in view. */
  zoom(factor) {
    const { view, player } = this;
    view.zoom(factor, view.holds(player.time) ? player.time : view.start + view.span / 2);
  }

  rest() {
    this.player.pause();
    this.controlled.pause();
    this.editor.finish();
  }

  close() {
    this.rest();
    this.cameras.close();
    this.ended.abort();
  }
}
