/** The middle of the Live screen: the prompt or the answer, the traces, and the figures. */

/** @import {Board} from "./board.js" */
/** @import {Answer, Capture, ModelRow, Prompt} from "./types.js" */
import { h } from "../shell/dom.js";
import { post } from "../shell/server.js";
import { button, emptyState, meter, notice, progressBar, prose } from "../shell/widgets.js";
import { counted, duration, percent } from "../shell/wording.js";
import { askToFlash, TITLES } from "./tools.js";

const SILENT_S = 3;
const FRESH_S = 2;

/** @param {Board} board @param {HTMLCanvasElement} canvas */
export function stageView(board, canvas) {
  const { capture } = board;
  if (!capture?.nodes.length) return [h(".card.quiet-stage", {}, waitingView(board))];
  return [
    capture.prompt ? promptView(board, capture, capture.prompt) : answersView(board, capture),
    ...capture.notices.slice(-3).map((text) => notice("warning", prose(text))),
    h(".card.scope", {}, canvas),
    figuresView(capture),
    !board.state?.port?.is_virtual &&
      capture.events_path &&
      h(
        "small",
        {},
        `The board forgets events that it has sent, so they are kept in ${capture.events_path}`,
      ),
  ];
}

/** @param {Board} board */
function waitingView(board) {
  const { running, state, capture } = board;
  const flash = button("Flash it…", () => askToFlash(board), { class: "primary" });
  if (running?.progress && !board.isRecording) {
    return emptyState(
      "chip",
      TITLES[running.kind].doing,
      h("p.instruction", { role: "status" }, running.message),
      progressBar(running.progress),
      button("Stop", () => board.report(post("stop", { task: running.id }))),
    );
  }
  if (state?.port?.is_blank) {
    const advice = "Flash a recorder, and the board sends what its sensor feels.";
    return emptyState("chip", "This board has no firmware yet", h("p", {}, advice), flash);
  }
  if (state?.watching?.problem) {
    const { message, code } = state.watching.problem;
    const again = button("Try again", () => board.report(board.connect({})));
    const isSilent = code === "nothing_recorded";
    return emptyState(
      "warning",
      isSilent ? "The board says nothing" : "The board cannot be read",
      h("p", {}, prose(message)),
      h(".actions", {}, again, isSilent && flash),
    );
  }
  if (capture && capture.waited_s > SILENT_S && !running) {
    const advice = "A new board needs firmware first. For a sketch, check the speed in Settings.";
    return emptyState("chip", "Nothing has come yet", h("p", {}, advice), flash);
  }
  const progress = { stage: "Listening", done: 0, total: null, seconds_left: null };
  return emptyState("wave", "Waiting for the board", progressBar(progress));
}

/** @param {Board} board @param {Capture} capture @param {Prompt} prompt */
function promptView(board, capture, { kind, label, text, place, seconds, left_s, total_s }) {
  const colour = label ? board.colourOf(label) : "var(--accent)";
  return h(
    ".card.headline.prompt",
    { class: kind, style: `--colour: ${colour}` },
    h(
      ".spread",
      {},
      h("strong", { role: "status" }, text),
      h("span.countdown.time", {}, Math.ceil(left_s)),
    ),
    meter(1 - left_s / seconds, "This step"),
    h(
      "p.spread.muted",
      {},
      h("span", {}, place),
      h("span.time", {}, `${duration(Math.ceil(total_s - capture.elapsed_s))} to go`),
    ),
  );
}

/** @param {Board} board @param {Capture} capture */
function answersView(board, capture) {
  if (!capture.models.length) return null;
  const rows = capture.models.map((model) => modelView(board, capture, model));
  return h(".card.headline", { class: rows.length > 1 && "several" }, rows);
}

/** @param {Board} board @param {Capture} capture @param {ModelRow} model */
function modelView(board, capture, model) {
  const { name, kind, answers, totals } = model;
  const waiting = kind === "events" ? "Waiting for an event" : "No answer yet";
  /** @type {[string, number][]} */
  const shown = kind === "counts" && !totals.length ? [["counted", 0]] : totals;
  const counts = shown.map(([label, count]) =>
    h("li", {}, h("strong.time", {}, count.toLocaleString("en")), h("span.clipped", {}, label)),
  );
  return h(
    ".answers",
    { key: name, role: "group", "aria-label": name || "The model" },
    name && h("h2.clipped", { title: name }, name),
    answers.length
      ? answers.map((each) => answerView(board, capture, model, each))
      : h(".answer", {}, h("strong.muted", {}, waiting)),
    counts.length > 0 && h("ul.totals", { "aria-label": "Counts" }, counts),
  );
}

/** @param {Board} board @param {Capture} capture @param {ModelRow} model @param {Answer} answer */
function answerView(board, { nodes, now }, { name, event_time }, answer) {
  const { label, confidence, node, age_s } = answer;
  const who = node === null ? "This PC" : nodes.length > 1 ? `Node ${node}` : "The board";
  const isFresh = board.updates.some(
    ({ at, answers }) => at > now - FRESH_S && answers.some((each) => each.model === name),
  );
  const when = age_s === null ? "" : `, at ${event_time?.slice(11, 19) ?? "once"}`;
  return h(
    ".answer",
    { class: age_s !== null && !isFresh && "past", style: `--colour: ${board.colourOf(label)}` },
    h("strong.clipped", {}, label),
    h(
      "p.inline.muted",
      {},
      meter(confidence, "Confidence"),
      `${who} ${age_s === null ? "is" : "was"} ${percent(confidence)} sure${when}`,
    ),
  );
}

/** @param {Capture} capture */
function figuresView({ nodes, checked, mismatches }) {
  const total = (/** @type {"samples" | "lost" | "events_lost"} */ figure) =>
    nodes.reduce((sum, node) => sum + node[figure], 0);
  const [samples, lost, events] = [total("samples"), total("lost"), total("events_lost")];
  const share = lost ? ` (${percent(lost / (samples + lost))})` : "";
  let unchecked = nodes.some((each) => each.model)
    ? "choose its model, to check it"
    : "the board runs no model";
  if (nodes.some((each) => each.is_checked)) unchecked = "no answer compared yet";
  const agreement = checked
    ? [
        `${(checked - mismatches).toLocaleString("en")} of ${checked.toLocaleString("en")}`,
        "answers agree with this PC",
      ]
    : ["–", unchecked];
  const figures = [
    [`${nodes[0].rate_hz.toFixed(1)} Hz`, nodes[0].sensor?.toUpperCase() ?? "measured"],
    [samples.toLocaleString("en"), nodes[1] ? `samples from ${nodes.length} nodes` : "samples"],
    [
      `${lost.toLocaleString("en")}${share}`,
      events ? `lost, and ${counted(events, "event")}` : "lost",
      lost + events > 0,
    ],
    [...agreement, mismatches > 0],
  ];
  return h(
    ".card.figures.time",
    {},
    figures.map(([figure, what, isBad]) =>
      h("p", { class: isBad && "bad" }, h("strong", {}, String(figure)), String(what)),
    ),
  );
}
