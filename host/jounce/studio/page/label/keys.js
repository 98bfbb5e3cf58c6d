/** The keys. One table both runs them and lists them. */

/** @import {Study} from "../study/study.js" */
/** @import {Session} from "./session.js" */
/** @typedef {{keys: string[], says: string, run?: (session: Session, which: number, isLarge: boolean) => unknown}} Command */
import { askToAcceptAll } from "../guesses/accept-all.js";
import { findSimilar } from "../guesses/similar.js";
import { labelAddress } from "../recordings/screen.js";
import { h } from "../shell/dom.js";
import { refreshNow } from "../shell/frames.js";
import { isDialogOpen, openDialog } from "../shell/messages.js";

/** @param {number} which Of a pair of keys, the first goes back and the second forward. */
const sign = (which) => (which ? 1 : -1);
/** @param {string} id */
const focus = (id) =>
  /** @type {HTMLInputElement | null} */ (document.getElementById(id))?.select();

/** @type {Command} */
const TYPE_CLASS = {
  keys: ["c"],
  says: "Type a class's name, new or old",
  run: ({ cameras }) => {
    cameras.endSync();
    refreshNow();
    focus("class-name");
  },
};

/** @type {Record<string, Command[]>} Those with no `run` are handled in `handleKey`, or by the pointer. */
const COMMANDS = {
  Label: [
    { keys: ["1", "2", "…"], says: "Start a class at the playhead, or give it to the selection" },
    { keys: ["Shift", "1"], says: "Add a point of that class" },
    {
      keys: ["Enter"],
      says: "End the label, or select the label or guess at the playhead",
      run: (session) => {
        const { editor, guesses, player, review } = session;
        const guess = guesses.at(player.time);
        if (editor.growing) editor.finish();
        else if (guess && !editor.target) review.select(session, guess);
        else editor.select(editor.target ?? null);
      },
    },
    {
      keys: ["Escape"],
      says: "End the label, and select nothing",
      run: ({ editor, review }) => {
        review.cancel();
        editor.finish();
        editor.select(null);
      },
    },
    TYPE_CLASS,
    {
      keys: ["ArrowUp", "ArrowDown"],
      says: "Change track",
      run: ({ editor }, which) =>
        editor.useTrack(
          editor.tracks[editor.tracks.indexOf(editor.track) + sign(which)] ?? editor.track,
        ),
    },
    {
      keys: ["x"],
      says: "Snap edges to changes in the signal",
      run: (session) => session.toggleSnap(),
    },
  ],
  Guesses: [
    {
      keys: ["j"],
      says: "Go to the next stretch that is worth labelling",
      run: (session) => session.review.next(session),
    },
    {
      keys: ["a"],
      says: "Accept the guess, or all those in the selection",
      run: (session, _, isLarge) =>
        isLarge ? askToAcceptAll(session) : session.review.accept(session),
    },
    { keys: ["1", "2", "…"], says: "Correct the selected guess" },
    { keys: ["Shift", "a"], says: "Accept all the guesses" },
    { keys: ["k"], says: "Find more like the selection", run: findSimilar },
  ],
  Edit: [
    {
      keys: ["p", "n"],
      says: "Select the previous or next label",
      run: ({ editor }, which) => editor.selectNext(sign(which)),
    },
    {
      keys: ["i", "o"],
      says: "Put the selection's start or end at the playhead",
      run: ({ editor }, which) => editor.setEdge(which ? "end" : "start"),
    },
    {
      keys: [",", "."],
      says: "Move the label by a frame",
      run: ({ editor, player }, which) => editor.nudge(sign(which) * player.frameS),
    },
    { keys: ["s"], says: "Split at the playhead", run: ({ editor }) => editor.split() },
    { keys: ["m"], says: "Merge with the next label", run: ({ editor }) => editor.merge() },
    {
      keys: ["Delete", "Backspace"],
      says: "Delete the label",
      run: ({ editor }) => editor.remove(),
    },
    { keys: ["Ctrl", "z"], says: "Undo, or with Shift redo" },
  ],
  Play: [
    { keys: [" "], says: "Play or pause", run: (session) => session.togglePlay() },
    {
      keys: ["ArrowLeft", "ArrowRight"],
      says: "Step by a frame, or with Shift by a second",
      run: ({ controlled }, which, isLarge) =>
        isLarge ? controlled.seek(controlled.time + sign(which)) : controlled.step(sign(which)),
    },
    {
      keys: ["[", "]"],
      says: "Slower or faster",
      run: ({ controlled }, which) => controlled.changeSpeed(sign(which)),
    },
    {
      keys: ["PageUp", "PageDown"],
      says: "Go by half a screen",
      run: ({ player, view }, which) => player.seek(player.time + (sign(which) * view.span) / 2),
    },
    {
      keys: ["Home", "End"],
      says: "Go to the start or the end",
      run: ({ player, info }, which) => player.seek(which * info.end_s),
    },
    { keys: ["g"], says: "Go to a time", run: () => focus("playhead-time") },
  ],
  View: [
    {
      keys: ["-", "+", "="],
      says: "Zoom out or in",
      run: (session, which) => session.zoom(which ? 0.5 : 2),
    },
    { keys: ["f"], says: "Fit the whole recording", run: ({ view }) => view.showAll() },
    {
      keys: ["z"],
      says: "Zoom to the selection",
      run: ({ editor, view }) => {
        const span = editor.range ?? editor.target;
        if (span) view.frame(span.start, span.end);
      },
    },
    { keys: ["t"], says: "Clock or elapsed time", run: (session) => session.toggleClock() },
    {
      keys: ["<", ">"],
      says: "Open the previous or next recording",
      run: ({ study, labels }, which) => {
        const names = [...study.rows.keys()];
        location.hash = labelAddress(
          names[names.indexOf(labels.name) + sign(which)] ?? labels.name,
        );
      },
    },
    { keys: ["?"], says: "Show these keys" },
  ],
  "Spot checks": [
    { keys: ["1", "2", "…"], says: "Label the stretch, and go to the next" },
    TYPE_CLASS,
    {
      keys: ["s"],
      says: "Split it at the playhead",
      run: (session) => session.walk.split(session),
    },
    { keys: ["x"], says: "Cannot tell", run: (session) => session.walk.skip(session) },
    {
      keys: ["p", "n"],
      says: "Go back, or on",
      run: ({ walk }, which) => walk.step(sign(which)),
    },
    {
      keys: ["Delete", "Backspace"],
      says: "Clear its labels and splits",
      run: (session) => session.walk.clear(session),
    },
  ],
};
const POINTER = [
  ["On the signal", "Click to go there, drag to pan, and Shift-drag to select a stretch"],
  ["On a track", "Drag to make, move or resize a label. With Alt, a shared edge comes apart"],
  ["Wheel or pinch", "Zoom. With Shift the wheel pans, and with Alt it scales a channel"],
];
/** @type {Record<string, string>} */
const NAMES = {
  " ": "Space",
  ArrowUp: "↑",
  ArrowDown: "↓",
  ArrowLeft: "←",
  ArrowRight: "→",
  Escape: "Esc",
  PageUp: "PgUp",
  PageDown: "PgDn",
  Delete: "Del",
  Backspace: "⌫",
};

export function showKeys() {
  const groups = Object.entries(COMMANDS).map(([title, commands]) => {
    const rows = commands.flatMap(({ keys, says }) => [
      h(
        "dt",
        {},
        keys.filter((key) => key !== "=").map((key) => h("kbd", {}, NAMES[key] ?? key)),
      ),
      h("dd", {}, says),
    ]);
    return h("section", {}, h("h3", {}, title), h("dl", {}, rows));
  });
  const pointer = POINTER.flatMap(([where, what]) => [h("dt", {}, where), h("dd", {}, what)]);
  openDialog("Keys", () => [
    h(
      ".keys",
      { tabindex: 0, role: "group", "aria-label": "Keys" },
      groups,
      h("section.wide", {}, h("h3", {}, "Pointer"), h("dl", {}, pointer)),
    ),
  ]);
}

/** @param {KeyboardEvent} event @param {Study} study @param {Session | null} session */
export function handleKey(event, study, session) {
  const target = /** @type {HTMLElement} */ (event.target);
  if (isDialogOpen() || event.defaultPrevented) return;
  if (event.key === "Escape") session?.timeline.focus();
  if (target.matches("input, select, textarea")) return;
  if (event.key === "Enter" && target.matches("button, a, summary")) return;
  if (event.key === " " && target.matches("button, summary")) return;
  const action = actionOf(event, study, session);
  if (!action) return;
  event.preventDefault();
  action();
}

/** @param {KeyboardEvent} event @param {Study} study @param {Session | null} session */
function actionOf(event, { history, classes }, session) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  // Some keyboards need AltGr for brackets, which Windows reports as Ctrl and Alt.
  if ((event.ctrlKey && !event.altKey) || event.metaKey) {
    if (key === "z" && !event.shiftKey) return () => history.undo();
    return (key === "z" || key === "y") && (() => history.redo());
  }
  if (key === "?") return showKeys;
  if (!session || (event.altKey && !/^[[\]]$/.test(key))) return null;
  const { isOn } = session.walk;
  const command = [...(isOn ? ["Spot checks"] : ["Label", "Guesses", "Edit"]), "Play", "View"]
    .flatMap((group) => COMMANDS[group])
    .find((each) => each.run && each.keys.includes(key));
  // A digit goes by its place, since Shift changes its character and some keyboards need Shift for it.
  const digit = /^Digit(\d)$/.exec(event.code)?.[1];
  const named = !(command && /^[[\]]$/.test(key)) && classes.withKey(digit ?? key);
  if (named) {
    if (event.repeat) return () => {};
    return () =>
      event.shiftKey && !isOn
        ? session.editor.addPoint(named.name)
        : session.editor.press(named.name);
  }
  // A held key must not answer one check or guess after another.
  if (event.repeat && (isOn ? ["x"] : ["a", "j"]).includes(key)) return () => {};
  return command && (() => command.run?.(session, command.keys.indexOf(key), event.shiftKey));
}
