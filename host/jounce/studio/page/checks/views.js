/** The controls of spot checks: drawing them, the bar that leads through them, and their tally. */

/** @import {Session} from "../label/session.js" */
/** @import {Walk} from "./walk.js" */
import { askForFolder } from "../recordings/questions.js";
import { h } from "../shell/dom.js";
import { openForm } from "../shell/form.js";
import { icon } from "../shell/icons.js";
import { closeDialog, openDialog } from "../shell/messages.js";
import { post } from "../shell/server.js";
import { button, commandLine, field, iconButton, meter, notice } from "../shell/widgets.js";
import { counted, percent } from "../shell/wording.js";

/** With more than this share untold, the checks may miss more than their intervals allow for. */
const MOST_SKIPPED = 0.05;

/** @param {Walk} walk */
function tally({ outcomes }) {
  const count = (/** @type {string} */ outcome) => outcomes.filter((e) => e === outcome).length;
  const [labelled, skipped, open] = ["labelled", "skipped", "open"].map(count);
  return { labelled, skipped, open, isBiased: skipped > MOST_SKIPPED * (labelled + skipped) };
}

/** @param {Walk} walk @param {Session | null} session */
export function walkButton(walk, session) {
  const { labelled } = tally(walk);
  return button(
    [
      icon("dice"),
      walk.state ? `Spot checks, ${labelled} of ${walk.stretches.length}` : "Spot checks…",
    ],
    () => (walk.state ? showTally(walk, session) : askToDraw(walk, session)),
    { class: "checks", title: "Label random stretches, to correct a model's time budgets" },
  );
}

/** @param {Walk} walk @param {Session | null} session */
export function walkBar(walk, session) {
  const [{ labelled, skipped, open, isBiased }, { at }] = [tally(walk), walk.place];
  const here = walk.isIn(session) ? session : null;
  /** @param {string} text @param {string} key @param {() => void} run @param {boolean} isOn */
  const action = (text, key, run, isOn) =>
    button([text, h("kbd", { "aria-hidden": true }, key)], run, { disabled: !isOn });
  const isLast = at === walk.stretches.length - 1 && walk.place.part >= walk.parts.length - 1;
  return h(
    "section.walk",
    { "aria-label": "Spot checks" },
    h("h2", {}, `Spot check ${at + 1} of ${walk.stretches.length}`),
    meter(1 - open / walk.stretches.length, "Spot checks answered"),
    h("span.muted", {}, `${labelled} labelled`),
    skipped > 0 &&
      button(`${skipped} could not be told`, () => showTally(walk, session), {
        class: isBiased ? "pill warning" : "pill",
      }),
    h(".grow"),
    !open &&
      button("All answered: what next?", () => showTally(walk, session), { class: "primary" }),
    session && !here && button("Go to it", () => walk.go(at), { class: "primary" }),
    action("Back", "p", () => walk.step(-1), at + walk.place.part > 0),
    action("Next", "n", () => walk.step(1), !isLast),
    action("Split", "s", () => here && walk.split(here), Boolean(here)),
    action("Cannot tell", "x", () => walk.skip(session), true),
    iconButton("info", "About these spot checks", () => showTally(walk, session)),
    iconButton("close", "Leave the spot checks", () => walk.pause()),
  );
}

/** @param {Session} session What to do next. */
export function walkHint(session) {
  const { walk } = session;
  const { length } = walk.parts;
  if (!walk.isIn(session)) return ["The spot check is in another recording"];
  if (walk.outcomes[walk.place.at] === "skipped") return ["A class's key labels it after all"];
  const what = length > 1 ? `part ${walk.place.part + 1} of ${length}` : "the marked stretch";
  return session.study.classes.byName.size
    ? [h("kbd", {}, "Space"), ` plays ${what}, and a class's key labels it`]
    : ["Press ", h("kbd", {}, "c"), ` and type the class of ${what}`];
}

/** @param {Walk} walk @param {Session | null} session */
function askToDraw(walk, session) {
  const { study } = walk;
  if (study.project?.suggested_folder) return askForFolder(study);
  const track = session?.editor.track ?? "";
  /** @param {string} name @param {number} value */
  const input = (name, value) =>
    h("input", { name, value, required: true, inputmode: "decimal", autofocus: name === "n" });
  const content = [
    h(
      "p",
      {},
      "A model's time budgets are biased by its mistakes. Label some stretches that are drawn at " +
        "random from the worn time, and a summary corrects for that. No guess is shown, and you " +
        "may stop at any check.",
    ),
    h(
      ".inline",
      {},
      field("How many", input("n", 100)),
      field("Seconds each", input("seconds", 10)),
      field("Seed", input("seed", 0)),
    ),
    track && h("p.muted", {}, `They go on the track “${track}”.`),
  ];
  openForm("Spot checks", content, "Start", async (typed) => {
    session?.rest();
    // The draw must see every label, and the outbox may still hold some.
    await study.outbox.between(async () => {});
    walk.begin(await post("checks", { track, ...typed }), track);
  });
}

/** @param {Walk} walk @param {Session | null} session */
export function showTally(walk, session) {
  const { draw } = walk.state ?? {};
  if (!draw) return;
  /** @param {"open" | "skipped"} outcome */
  const goTo = (outcome) => () => {
    const { outcomes, place } = walk;
    closeDialog();
    walk.go(outcomes[place.at] === outcome ? place.at : outcomes.indexOf(outcome));
  };
  const end = () => {
    closeDialog();
    walk.end();
  };
  openDialog("Spot checks", () => {
    const { labelled, skipped, open, isBiased } = tally(walk);
    const earlier = draw.spot_checks ? ` The study had ${draw.spot_checks} before these.` : "";
    const bias =
      `${counted(skipped, "check")} could not be told, which is ` +
      `${percent(skipped / (labelled + skipped))} of those seen. They are left out. If one ` +
      "activity is harder to see than the others, its share may be too low by up to that much, " +
      "and the intervals will not show it. Report this count with your results.";
    return [
      h("p", {}, `${labelled} of ${draw.stretches.length} are labelled.${earlier}`),
      skipped > 0 &&
        notice(isBiased ? "warning" : "info", bias, button("Look again", goTo("skipped"))),
      ...draw.warnings.map((text) => notice("warning", text)),
      h("p.muted", {}, "This command drew them:"),
      commandLine(draw.command),
      h("p.muted", {}, "This one uses them to correct a model's time budgets:"),
      commandLine(draw.next_command),
      h(
        ".actions",
        {},
        open > 0 &&
          button("End here", end, { title: "Drop the open checks. Those done still count" }),
        button(open ? "Draw afresh…" : "Draw more…", () => askToDraw(walk, session)),
        open > 0 && button("Go on", goTo("open"), { class: "primary", autofocus: true }),
      ),
    ];
  });
}
