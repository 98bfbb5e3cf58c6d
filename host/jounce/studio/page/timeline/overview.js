/** The whole recording in one strip, with its labels, its videos and the part in view. */

/** @import {Session} from "../label/session.js" */
/** @import {Theme} from "./draw-signal.js" */
import { drawStripes } from "./draw-labels.js";
import { drawChannel, drawGaps } from "./draw-signal.js";
import { element, penFor } from "./surface.js";
import { View } from "./view.js";

export class Overview {
  canvas = element("canvas", "");
  window = element("div", "window");
  playhead = element("div", "playhead");
  element = element("div", "overview", this.canvas, this.window, this.playhead);

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.all = new View(session.info.end_s, session.info.rate_hz);
    let held = 0;
    this.element.onpointerdown = (event) => {
      const [{ view }, time] = [session, this.#timeAt(event)];
      this.element.setPointerCapture(event.pointerId);
      held = view.holds(time) ? time - view.start : view.span / 2;
      view.show(time - held);
    };
    this.element.onpointermove = (event) =>
      event.buttons && session.view.show(this.#timeAt(event) - held);
  }

  /** @param {Theme} theme */
  draw(theme) {
    const { timeline, visibleMarks, study, cameras } = this.session;
    const { clientWidth: width, clientHeight: height } = this.element;
    this.all.width = width;
    const canvas = { pen: penFor(this.canvas, width, height), view: this.all, theme };
    const [{ whole, info }] = timeline.lanes.signals;
    if (whole) {
      const column = info.channels.length;
      const peaks = whole.high.filter((_, index) => index % whole.columns === column).sort();
      const scale = [0, Math.max(0.2, 1.1 * peaks[Math.floor(0.99 * peaks.length)])];
      drawGaps(canvas, [whole, 0, info.end_s], { top: 0, height });
      canvas.pen.fillStyle = canvas.pen.strokeStyle = theme("faint");
      drawChannel(canvas, [whole, 0, info.end_s], column, { top: 4, height: height - 9 }, scale);
    }
    drawStripes(canvas, visibleMarks, (label) => study.classes.colourOf(label), {
      top: height - 5,
      height: 5,
    });
    canvas.pen.fillStyle = theme("accent");
    for (const { start, end } of cameras.inStep) {
      canvas.pen.fillRect(this.all.x(start), 0, Math.max(2, (end - start) / this.all.perPixel), 3);
    }
  }

  place() {
    const [{ view, player }, { all }] = [this.session, this];
    this.window.style.transform = `translateX(${all.x(view.start)}px)`;
    this.window.style.width = `${view.span / all.perPixel}px`;
    this.playhead.style.transform = `translateX(${Math.min(all.width - 1, all.x(player.time))}px)`;
  }

  /** @param {PointerEvent} event */
  #timeAt(event) {
    return this.all.time(event.clientX - this.element.getBoundingClientRect().left);
  }
}
