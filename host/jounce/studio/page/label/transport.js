/** The bar above the timeline: playing, the time, and what the timeline shows. */

/** @import {Session} from "./session.js" */
import { walkHint } from "../checks/views.js";
import { h, submitting, typedIn } from "../shell/dom.js";
import { icon } from "../shell/icons.js";
import { notify } from "../shell/messages.js";
import { button, iconButton } from "../shell/widgets.js";
import { SPEEDS } from "../video/player.js";

/** @param {Session} session */
export function transportView(session) {
  const { controlled, clock, editor, timeline, view, cameras } = session;
  const goTo = submitting(({ time }) => {
    const seconds = clock.parse(time, session.player.time);
    if (seconds === null) return notify(`Type a time such as ${clock.text(session.player.time)}.`);
    session.player.seek(seconds);
    timeline.focus();
  });
  const onchange = (/** @type {Event} */ event) => {
    controlled.setSpeed(Number(typedIn(event)));
    timeline.focus();
  };
  const speeds = SPEEDS.map((value) => h("option", { value }, `${value}×`));
  /** @param {import("../shell/icons.js").IconName} name @param {string} text @param {boolean} isOn @param {() => void} run @param {string} title */
  const toggle = (name, text, isOn, run, title) =>
    button([icon(name), text], run, { class: "quiet", "aria-pressed": isOn, title });
  return h(
    ".transport",
    { role: "toolbar", "aria-label": "Playing and viewing" },
    iconButton("back", "A frame back (←)", () => controlled.step(-1)),
    iconButton(
      controlled.isPlaying ? "pause" : "play",
      `${controlled.isPlaying ? "Pause" : "Play"} (Space)`,
      () => session.togglePlay(),
      { class: "play" },
    ),
    iconButton("forward", "A frame on (→)", () => controlled.step(1)),
    h(
      "select",
      { "aria-label": "Speed", title: "Speed ([ and ])", value: controlled.speed, onchange },
      speeds,
    ),
    h(
      "form",
      { onsubmit: goTo },
      h("input.time", {
        id: "playhead-time",
        name: "time",
        autocomplete: "off",
        "aria-label": "Time at the playhead",
        title: "Type a time to go there (g)",
      }),
    ),
    clock.hasWall &&
      button(clock.isWall ? "Clock" : "Elapsed", () => session.toggleClock(), {
        class: "quiet",
        title: "Clock or elapsed time (t)",
      }),
    cameras.all.length > 0 &&
      iconButton(cameras.hasSound ? "sound" : "muted", "Sound", () => cameras.toggleSound(), {
        "aria-pressed": cameras.hasSound,
      }),
    h(".hint.clipped", {}, hint(session)),
    !session.walk.isOn &&
      toggle(
        "help",
        "Guesses",
        session.review.isWanted,
        () => session.review.toggle(),
        "Show guesses for the unlabelled time",
      ),
    toggle(
      "magnet",
      "Snap",
      editor.isSnapping,
      () => session.toggleSnap(),
      "Snap edges to changes in the signal (x)",
    ),
    toggle(
      "layers",
      "Overlay",
      timeline.lanes.isOverlaid,
      () => timeline.lanes.toggle("isOverlaid"),
      "Draw a sensor's channels over each other",
    ),
    toggle(
      "spectrum",
      "Spectrogram",
      timeline.lanes.hasSpectrogram,
      () => timeline.lanes.toggle("hasSpectrogram"),
      "Show the frequencies",
    ),
    h("span.rule"),
    iconButton("minus", "Zoom out (-)", () => session.zoom(2)),
    iconButton("add", "Zoom in (+)", () => session.zoom(0.5)),
    iconButton("fit", "Fit the whole recording (f)", () => view.showAll()),
  );
}

/** @param {Session} session What to do next. */
function hint(session) {
  const { editor, study, player, cameras, walk } = session;
  const key = (/** @type {string} */ name) => h("kbd", {}, name);
  if (cameras.sync?.player)
    return ["These controls move the video. Click the timeline to move the signal."];
  if (walk.isOn) return walkHint(session);
  if (editor.growing) {
    const { label } = editor.growing.mark;
    const dot = h("span.dot.live", { style: `background: ${study.classes.colourOf(label)}` });
    return [dot, h("strong", {}, label), " until the next key, or ", key("Enter")];
  }
  if (editor.range?.offer) {
    const how = study.classes.byName.size
      ? ["a class's key labels it, or ", key("c"), " a new class"]
      : [key("c"), " names its class"];
    return [key("Space"), " plays it; ", ...how];
  }
  if (!study.classes.byName.size) return ["Press ", key("c"), " to name the first class"];
  if (editor.selected || editor.range) return ["A class's key labels the selection"];
  return player.isPlaying
    ? ["Press a class's key as it begins"]
    : [key("Space"), " plays, and a class's key starts a label"];
}
