/** A run of training and scoring: its progress, and how it ended. */

/** @import {ModelScreen} from "./screen.js" */
/** @import {Run} from "./types.js" */
import { h } from "../shell/dom.js";
import { icon } from "../shell/icons.js";
import { button, commandLine, notice, progressBar, prose } from "../shell/widgets.js";
import { duration } from "../shell/wording.js";
import { fixed, size } from "./figures.js";
import { isActive, modelAddress } from "./models.js";

const STEPS = {
  train: "Train",
  profile: "Measure size and battery",
  evaluate: "Score",
  report: "Write the report",
};

/** @param {ModelScreen} screen @param {Run} run */
export function runView(screen, run) {
  const { state, steps, done } = run;
  const step = steps[Math.min(done, steps.length - 1)];
  const command = run.commands[step === "report" ? "evaluate" : step];
  const list = steps.map((each, index) =>
    h(
      "li",
      { class: index < done && "done", "aria-current": index === done ? "step" : null },
      h("span", {}, index < done ? icon("check") : index + 1),
      STEPS[each],
    ),
  );
  const stop = button(
    state === "stopping" ? "Stopping…" : "Stop",
    () => screen.models.act("train_stop"),
    { disabled: state === "stopping" },
  );
  const hint = run.has_model
    ? "The model is saved and can be used now. A fair score takes longer, since it trains again without each group of wearers."
    : state === "stopping"
      ? "The best design so far, if there is one, is being trained on all the data."
      : "You can go on labelling, or close this page. Stopping offers the best model so far.";
  return h(
    "section.card.part.run",
    { key: "run", "aria-label": "Training" },
    h(".spread", {}, h("ol.steps", {}, list), isActive(run) && stop),
    isActive(run)
      ? [
          progressBar({
            ...run.progress,
            stage: run.progress.stage.replace("Training auto: ", ""),
          }),
          h(
            ".spread.muted",
            {},
            h("p", {}, hint),
            h("p.time.fixed", {}, `${duration(Math.round(run.seconds))} so far`),
          ),
        ]
      : ending(screen, run),
    command && commandLine(command),
  );
}

/** @param {ModelScreen} screen @param {Run} run */
function ending(screen, { best, problem, settings, has_model }) {
  const { models } = screen;
  const discard = async () => {
    await models.act("train_end", { keep: false });
    if (settings && !has_model) screen.trainAgain(settings, problem?.message);
  };
  const keep = async () => {
    const name = await models.act("train_end", { keep: true });
    if (name) location.hash = modelAddress(name);
  };
  const failure = problem && notice("danger", prose(problem.message));
  if (!best) {
    return [
      failure || notice("info", "It was stopped before any model was ready."),
      h(
        ".actions",
        {},
        button(has_model ? "Dismiss" : "Back to the form", discard, { class: "primary" }),
      ),
    ];
  }
  const [score, flash] = [best.verdict?.score, best.search?.measured?.flash_bytes];
  const facts = [
    "Stopped. The best model so far can be kept.",
    score != null && `It should score about ${fixed(score)} on a new wearer.`,
    flash && `It takes ${size(flash)} of flash.`,
  ];
  return [
    failure || notice("info", facts.filter(Boolean).join(" ")),
    h(".actions", {}, button("Discard it", discard), button("Keep it", keep, { class: "primary" })),
  ];
}
