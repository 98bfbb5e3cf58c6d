/** "More like this": similar stretches side by side, which get one class together. */

/** @import {RecordingInfo, Stretch, Suggestion} from "../types.js" */
/** @import {Session} from "../label/session.js" */
/** @import {Review} from "./review.js" */
/**
 * @typedef {object} Similar What the dialog holds. It lasts while the user looks at one stretch.
 * @property {Stretch[]} stretches The example is the first.
 * @property {boolean} isLabelled Whether the example is a label already.
 * @property {Set<number>} ticked
 * @property {string} label
 * @property {string} track
 * @property {string} command
 */
import { isPoint, rounded } from "../label/marks.js";
import { h, typedIn } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { closeDialog, notify } from "../shell/messages.js";
import { get, ServerError } from "../shell/server.js";
import { button, commandLine, field } from "../shell/widgets.js";
import { duration } from "../shell/wording.js";
import { Clock } from "../timeline/clock.js";
import { drawChannel } from "../timeline/draw-signal.js";
import { decoded } from "../timeline/ranges.js";
import { currentTheme, element, penFor } from "../timeline/surface.js";
import { View } from "../timeline/view.js";

const COUNT = 11;
const [WIDTH, HEIGHT] = [240, 76];
/** A point stands for this long around it. */
const POINT_S = 2;

/** @param {Session} session The selection, or else the label or guess at the playhead. */
function exampleIn({ editor, guesses, player, labels }) {
  const range = editor.range && !isPoint(editor.range) ? editor.range : null;
  const found = range ?? editor.target ?? guesses.at(rounded(player.time));
  if (!found) return null;
  const reach = found.start === found.end ? POINT_S / 2 : 0;
  const [start, end] = [Math.max(0, found.start - reach), found.end + reach];
  const label = "label" in found ? found.label : found.offer?.label;
  return { recording: labels.name, start, end, label, isLabelled: "source" in found };
}

/** @param {Session} session */
export async function findSimilar(session) {
  const { review, editor } = session;
  if (!review.isReady()) return;
  session.rest();
  if (review.resume) return review.resume();
  const [example, { track }] = [exampleIn(session), editor];
  if (!example)
    return notify("Select an example first: click a label, or Shift-drag on the signal.");
  const like = `${example.recording}:${example.start.toFixed(3)}-${example.end.toFixed(3)}`;
  /** @type {{stretches: Suggestion[], command: string} | null} */
  const found = await review.fetch("Looking for more", "stretches", { track, n: COUNT, like });
  if (!found) return;
  if (!found.stretches.length) return notify("No unlabelled stretch is like that one.");
  // A long example is shown by its middle, at the scale of the others.
  const length = Math.min(
    example.end - example.start,
    found.stretches[0].end - found.stretches[0].start,
  );
  const start = (example.start + example.end - length) / 2;
  const stretches = [
    { recording: example.recording, start, end: start + length },
    ...found.stretches,
  ];
  // The nearest stretch may yet be something else, so only the user ticks one.
  const ticked = new Set(example.isLabelled ? [] : [0]);
  showSimilar(review, {
    stretches,
    ticked,
    track,
    isLabelled: example.isLabelled,
    command: found.command,
    label: example.label ?? "",
  });
}

/** @param {Review} review @param {Similar} similar */
function showSimilar(review, similar) {
  const { stretches, ticked, track } = similar;
  const pictures = stretches.map(() => ({
    canvas: element("canvas", ""),
    time: element("small", "time"),
  }));
  const cards = stretches.map((stretch, number) => {
    const look = () => {
      closeDialog();
      review.go(stretch, track);
      review.resume = () => showSimilar(review, similar);
    };
    const onchange = () => {
      if (!ticked.delete(number)) ticked.add(number);
    };
    const canTick = number > 0 || !similar.isLabelled;
    return h(
      "li",
      { class: !number && "example" },
      h(
        "label",
        { title: stretch.recording },
        h(
          "span.inline",
          {},
          canTick && h("input", { type: "checkbox", checked: ticked.has(number), onchange }),
          h("strong.clipped", {}, number ? stretch.recording : "The example"),
        ),
        pictures[number].canvas,
      ),
      h(
        ".spread",
        {},
        pictures[number].time,
        button("Look closer", look, { class: "quiet small" }),
      ),
    );
  });
  const oninput = (/** @type {Event} */ event) => {
    similar.label = typedIn(event);
  };
  const input = {
    value: similar.label,
    oninput,
    list: "class-names",
    required: true,
    autofocus: true,
    autocomplete: "off",
    maxlength: 200,
  };
  const length = duration(stretches[1].end - stretches[1].start);
  const content = [
    h(
      ".spread",
      {},
      h(
        "p.muted",
        {},
        `Unlabelled stretches of ${length}, the most alike first. Tick those that are the same thing.`,
      ),
      button("Tick all", tickAll),
    ),
    h("ul.similar", {}, cards),
    h(".similar-foot", {}, commandLine(similar.command), field("Class", h("input", input))),
  ];
  review.resume = null;
  openForm("More like this", content, "Label the ticked stretches", () => {
    const label = review.study.classes.named(similar.label);
    const chosen = stretches.filter((_, number) => ticked.has(number));
    if (!label) throw new ServerError("Type their class.", "no_name");
    if (!chosen.length) throw new ServerError("Tick at least one stretch.", "usage");
    review.acceptMany(
      chosen.map((each) => ({ ...each, label })),
      track,
    );
  });
  drawAll(stretches, pictures).catch(ServerError.from);
}

function tickAll() {
  const boxes = document.querySelector(".similar")?.querySelectorAll("input") ?? [];
  for (const box of boxes) if (!box.checked) box.click();
}

/**
 * The first sensor's axes, all at one scale.
 * @param {Stretch[]} stretches @param {{canvas: HTMLCanvasElement, time: Element}[]} pictures
 */
async function drawAll(stretches, pictures) {
  const loaded = await Promise.all(
    stretches.map(async ({ recording: name, start, end }) => {
      /** @type {RecordingInfo} */
      const info = await get("recording", { name });
      return {
        info,
        trace: decoded(await get("trace", { name, start, end, points: 2 * WIDTH }), info),
      };
    }),
  );
  const values = loaded.flatMap(({ trace: { low, high, columns } }) =>
    [low, high].flatMap((each) => [...each.filter((_, index) => index % columns < 3)]),
  );
  const sorted = Float32Array.from(values).sort();
  const [low, high] = [0.001, 0.999].map((share) => sorted[Math.floor(share * sorted.length)]);
  const [scale, theme] = [[low - 0.1, high + 0.1], currentTheme()];
  loaded.forEach(({ info, trace }, number) => {
    const [{ start, end }, { canvas, time }] = [stretches[number], pictures[number]];
    const view = Object.assign(new View(info.end_s, info.rate_hz), {
      start,
      span: end - start,
      width: WIDTH,
    });
    const pen = penFor(canvas, WIDTH, HEIGHT);
    for (const column of [2, 1, 0]) {
      pen.fillStyle = pen.strokeStyle = theme("xyz"[column]);
      drawChannel(
        { pen, view, theme },
        [trace, start, end],
        column,
        { top: 0, height: HEIGHT },
        scale,
      );
    }
    time.textContent = new Clock(info).text(start);
  });
}
