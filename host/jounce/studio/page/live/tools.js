/** Flashing, verifying, calibrating and downloading, and what came of the latest task. */

/** @import {Board} from "./board.js" */
/** @import {Activity, Option, Typed} from "./types.js" */
import { modelChoice, stillOffered } from "../model/choice.js";
import { FORM_ADDRESS } from "../model/models.js";
import { labelAddress } from "../recordings/screen.js";
import { h } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { refresh } from "../shell/frames.js";
import { icon } from "../shell/icons.js";
import { post } from "../shell/server.js";
import {
  button,
  commandLine,
  field,
  iconButton,
  linkButton,
  notice,
  prose,
  select,
  table,
} from "../shell/widgets.js";

export const TITLES = {
  watch: { doing: "Watching", done: "", failed: "" },
  record: { doing: "Recording", done: "Recorded", failed: "The recording has ended" },
  flash: { doing: "Flashing", done: "Flashed", failed: "Flashing failed" },
  verify: { doing: "Verifying", done: "Verified", failed: "It could not be verified" },
  calibrate: { doing: "Calibrating", done: "Calibrated", failed: "Not calibrated" },
  download: { doing: "Downloading the log", done: "Downloaded", failed: "Not downloaded" },
};
const WAIVERS = {
  discard_log: "Flash it even if that loses a log which has not been downloaded",
  forget_calibration: "Flash it even if that loses its calibration",
};
const RECORDER_RANGE_G = 8;

/** @type {{models: string[], board: string, options: Typed} | null} For a second try. */
let lastFlash = null;

/** @param {Board} board */
export function toolsView(board) {
  const disabled = Boolean(board.running);
  const needsFirmware = { disabled: disabled || board.state?.port?.is_blank };
  const verify = () => board.report(post("verify"));
  return h(
    ".actions.even.board-tools",
    { role: "group", "aria-label": "Tasks" },
    button("Flash…", () => askToFlash(board), { disabled }),
    button("Verify", verify, {
      disabled: needsFirmware.disabled || !board.chosen.length,
      title: "Check that the board gives exactly the PC's answers, for the chosen models",
    }),
    button("Calibrate…", askToCalibrate, needsFirmware),
    button("Download log…", askToDownload, needsFirmware),
  );
}

/** @param {Board} board @param {string[]} [wanted] @param {Activity["problem"]} [refusal] */
export function askToFlash(board, wanted, refusal) {
  const { boards = [], models = [], firmware = {} } = board.choices ?? {};
  const before = refusal ? lastFlash : null;
  const port = board.state?.port;
  const kind = before?.board ?? port?.board ?? board.capture?.nodes[0]?.board;
  let chosen = stillOffered(models, before?.models ?? wanted ?? board.chosen);
  const choose = (/** @type {string[]} */ names) => {
    chosen = names;
  };
  /** @type {[string, string][]} */
  const kinds = boards.map(({ name, title }) => [name, title]);
  const known = boards.find((each) => each.name === kind)?.name ?? "";
  if (!known) kinds.unshift(["", "Which board is it?"]);
  const { board: _, ...options } = firmware;
  const description = `A recorder's range in g: ${RECORDER_RANGE_G}, or the board's widest.`;
  options.range = { description };
  const waivers = Object.entries(refusal ? WAIVERS : {}).map(([name, text]) =>
    h("label.inline", {}, h("input", { type: "checkbox", name }), text),
  );
  const content = () => [
    refusal && notice("danger", prose(refusal.message)),
    modelChoice("Up to four models", models, chosen, choose),
    !chosen.length && h("small", {}, "With none it is a recorder, which only sends samples."),
    field("Board", select(kinds, known, { name: "board", required: true })),
    h(
      "details",
      {},
      h("summary", {}, "Radio, log and other options"),
      optionFields(options, before?.options),
    ),
    ...waivers,
    h("p.muted", {}, "This replaces the program on the board. Its calibration is kept."),
  ];
  openForm(`Flash ${port ? board.titleOf(port) : ""}`, content, "Flash", (typed) => {
    const { board: name, ...rest } = typed;
    const given = changed({ ...options, ...switches(WAIVERS) }, rest);
    // A gesture can pass the usual 4 g.
    const widest = boards.find((each) => each.name === name)?.range_g ?? 0;
    const isPlain = !chosen.length && !given.sensor && given.role !== "base";
    const range = isPlain ? { range: String(Math.min(RECORDER_RANGE_G, widest)) } : null;
    lastFlash = { models: chosen, board: name, options: given };
    return post("flash", { ...lastFlash, options: { ...range, ...given } });
  });
}

/** @param {Board} board */
export function askForModels(board) {
  const offered = board.choices?.models ?? [];
  let models = stillOffered(offered, board.chosen);
  const choose = (/** @type {string[]} */ names) => {
    models = names;
  };
  const content = () => [
    modelChoice("Up to four models", offered, models, choose),
    h("p.muted", {}, "Those that the board runs are checked. This PC runs the others."),
  ];
  openForm("Models to check or run", content, "Choose", () => board.connect({ models }));
}

/** @param {Board} board */
export function askForSettings(board) {
  const baud = { description: "The speed of text lines.", default: 115200 };
  const options = { baud, ...board.choices?.reading };
  const content = [
    h("p.muted", {}, "For a sketch that prints text, or several nodes. Usually none is needed."),
    optionFields(options, board.state?.options),
  ];
  openForm("How to read the port", content, "Read again", (typed) =>
    board.connect({ options: changed(options, typed) }),
  );
}

function askToCalibrate() {
  const ways = [
    h("option", { value: "" }, "On each of its six sides: offsets and gains"),
    h("option", { value: "quick" }, "Only lying flat on a level table: offsets"),
  ];
  const content = [
    h("p", {}, "You rest the board on a table, and the page says when to turn it."),
    field("Positions", h("select", { name: "way" }, ways), "The result is kept on the board."),
  ];
  openForm("Calibrate", content, "Begin", ({ way }) => post("calibrate", { quick: !!way }));
}

function askToDownload() {
  const name = `log-${new Date().toLocaleDateString("sv")}`;
  const content = [
    field("Folder", h("input", { name: "name", value: name }), "A new one, within this study's."),
    h(
      "label.inline",
      {},
      h("input", { type: "checkbox", name: "erase" }),
      "Empty the log, once its copy has been checked",
    ),
  ];
  openForm("Download the board's log", content, "Download", ({ name, erase }) =>
    post("download", { name, erase: !!erase }),
  );
}

/** @param {Record<string, Option>} options @param {Typed} [values] A field for each flag. */
function optionFields(options, values = {}) {
  const fields = Object.entries(options).map(([name, option]) => {
    const usual = option.default === undefined ? "" : String(option.default);
    const choices = option.type === "boolean" ? ["true", "false"] : option.enum;
    const props = { name, value: String(values[name] ?? "") };
    const said = (/** @type {string} */ text) => ({ true: "yes", false: "no" })[text] ?? text;
    const control = choices
      ? h(
          "select",
          props,
          h("option", { value: "" }, said(usual)),
          choices.filter((e) => e !== usual).map((value) => h("option", { value }, said(value))),
        )
      : h("input", { ...props, placeholder: usual, autocomplete: "off" });
    const title = name.replaceAll("_", " ");
    return field(title[0].toUpperCase() + title.slice(1), control, option.description);
  });
  return h(".pair.options.scrolling", {}, fields);
}

/** @param {Record<string, Option>} options @param {Record<string, string>} typed @returns {Typed} */
function changed(options, typed) {
  const given = Object.entries(typed).filter(([, text]) => text.trim());
  const isSwitch = (/** @type {string} */ name) => options[name].type === "boolean";
  return Object.fromEntries(
    given.map(([name, text]) => [name, isSwitch(name) ? text !== "false" : text.trim()]),
  );
}

/** @param {Record<string, string>} texts @returns {Record<string, Option>} */
function switches(texts) {
  const entries = Object.entries(texts);
  return Object.fromEntries(
    entries.map(([name, description]) => [name, { description, type: "boolean" }]),
  );
}

/** @param {Board} board @param {Activity} task One that has ended. */
export function outcomeView(board, task) {
  const { kind, problem, lines = [], notes = [], figures, command } = task;
  const heading = [icon(problem ? "warning" : "check"), TITLES[kind][problem ? "failed" : "done"]];
  const dismiss = () => {
    board.dismissed = task.id;
    refresh();
  };
  return h(
    "section.card.padded.stack.outcome",
    { key: task.id, class: problem && "failed", role: "status" },
    h(".spread", {}, h("h2.inline", {}, heading), iconButton("close", "Dismiss", dismiss)),
    problem && h("p", {}, prose(problem.message)),
    lines.map((line) => h("p", {}, prose(line))),
    figures && table(figures[0], figures[1]),
    notes.map((note) => notice("warning", prose(note))),
    commandLine(command),
    h(".actions.even", {}, nextSteps(board, task)),
  );
}

/** @param {Board} board @param {Activity} task */
function nextSteps(board, { problem, recording, next_step }) {
  if (problem?.code === "flash_would_lose_data") {
    return [
      problem.option === "discard_log" &&
        button("Download its log…", askToDownload, { class: "primary" }),
      button("Flash anyway…", () => askToFlash(board, undefined, problem), { class: "danger" }),
    ];
  }
  if (recording) {
    const train = next_step === "train_events" ? `${FORM_ADDRESS}&task=events` : FORM_ADDRESS;
    const isLabelled = Object.keys(board.study.rows.get(recording)?.classes ?? {}).length > 0;
    return [
      linkButton(labelAddress(recording), isLabelled ? "See it" : "Label it"),
      isLabelled && linkButton(train, "Train a model", { class: "primary" }),
    ];
  }
  const verify = () => board.report(post("verify"));
  const mayVerify = next_step === "verify" && board.chosen.length > 0;
  return [mayVerify && button("Verify it against this PC", verify, { class: "primary" })];
}
